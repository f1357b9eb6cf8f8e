#include "node/lost/service_spelling.hpp"

#include "node/lost/reply_parts.hpp"

namespace waymark::lost {
namespace {

/// Replaces each word in the elements that `start_tag` opens. Our writers give those no prefix or
/// attribute, and escape all text, so a search for the tag finds just them.
template <typename Respell>
void respell_words(std::string& out, std::size_t at, std::string_view start_tag, Respell respell) {
  while ((at = out.find(start_tag, at)) != std::string::npos) {
    at += start_tag.size();
    const std::string_view text = std::string_view(out).substr(at, out.find('<', at) - at);
    std::string words;
    for (const std::string_view word : list_items(text)) {
      const auto service = ServiceUrn::parse(word);
      words.append(words.empty() ? "" : " ").append(service ? respell(*service) : word);
    }
    out.replace(at, text.size(), words);
  }
}

}  // namespace

void spell_as_asked(std::string& out, std::size_t start, const Query& query) {
  if (query.service_as_asked.empty()) {
    return;
  }
  const bool finds = query.kind == QueryKind::kFindService;
  std::string spelled;
  respell_words(out, start, finds ? "<service>" : "<serviceList>", [&](const ServiceUrn& service) {
    spelled = service.is_within(query.service)
                  ? query.service_as_asked + service.key().substr(query.service.key().size())
                  : service.str();
    return std::string_view(spelled);
  });
}

}  // namespace waymark::lost
