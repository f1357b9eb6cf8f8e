#pragma once

#include <string_view>
#include <vector>

#include "node/admin/gazetteer.hpp"

namespace waymark::admin {

/// The addresses that a person may mean by one line, such as "92 Walnut Ct, Arlington VT". There
/// are several where the line leaves open which state's town it means, or which town's street, and
/// none if nothing in it looks like an address.
///
/// It only sorts words into elements, with the names in `known` and `books` to help where commas
/// are missing. Whether the address exists is for routing and validation to say.
std::vector<civic::Address> read_address_line(std::string_view line, const Gazetteer& known,
                                              civic::AddressBooks books, Timestamp now);

}  // namespace waymark::admin
