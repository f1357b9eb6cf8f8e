#pragma once

#include <array>
#include <string_view>

/// Each target gives some bytes to a reader, and puts what that accepts to use. It returns whether
/// they were accepted, and throws if a promise is broken.
namespace waymark::fuzz {

bool try_xml(std::string_view bytes);
bool try_gml(std::string_view bytes);
bool try_query(std::string_view bytes);
bool try_reply(std::string_view bytes);
bool try_saved_cache(std::string_view bytes);
bool try_sync(std::string_view bytes);
bool try_border_report(std::string_view bytes);
bool try_signature(std::string_view bytes);
bool try_dataset(std::string_view bytes);
bool try_download(std::string_view bytes);
bool try_http(std::string_view bytes);
bool try_trust(std::string_view bytes);
bool try_joining(std::string_view bytes);
bool try_settings(std::string_view bytes);
bool try_import(std::string_view bytes);
bool try_table(std::string_view bytes);
bool try_arcgis(std::string_view bytes);
bool try_store(std::string_view bytes);
bool try_address_line(std::string_view bytes);
bool try_events(std::string_view bytes);
bool try_naptr(std::string_view bytes);
bool try_filter(std::string_view bytes);
bool try_pidf(std::string_view bytes);

struct Target {
  std::string_view name;  // of its folders under seeds/ and findings/
  bool (*run)(std::string_view bytes);
};

inline constexpr auto kTargets = std::to_array<Target>({{"xml", try_xml},
                                                        {"gml", try_gml},
                                                        {"query", try_query},
                                                        {"reply", try_reply},
                                                        {"cache", try_saved_cache},
                                                        {"sync", try_sync},
                                                        {"borders", try_border_report},
                                                        {"signature", try_signature},
                                                        {"dataset", try_dataset},
                                                        {"download", try_download},
                                                        {"http", try_http},
                                                        {"trust", try_trust},
                                                        {"joining", try_joining},
                                                        {"settings", try_settings},
                                                        {"import", try_import},
                                                        {"table", try_table},
                                                        {"arcgis", try_arcgis},
                                                        {"store", try_store},
                                                        {"line", try_address_line},
                                                        {"events", try_events},
                                                        {"naptr", try_naptr},
                                                        {"filter", try_filter},
                                                        {"pidf", try_pidf}});

}  // namespace waymark::fuzz
