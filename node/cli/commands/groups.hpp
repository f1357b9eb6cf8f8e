#pragma once

#include <array>

namespace waymark::cli {

class Commands;

void declare_import(Commands& commands);
void declare_datasets(Commands& commands);
void declare_divert(Commands& commands);
void declare_query(Commands& commands);
void declare_filter(Commands& commands);
void declare_explain(Commands& commands);
void declare_node(Commands& commands);
void declare_init(Commands& commands);
void declare_token(Commands& commands);
void declare_join(Commands& commands);
void declare_cert(Commands& commands);

/// In the order of `--help`.
inline constexpr std::array kCommandGroups = {
    declare_import, declare_datasets, declare_divert, declare_query,
    declare_filter, declare_explain,  declare_node,   declare_init,
    declare_join,   declare_token,    declare_cert,
};

}  // namespace waymark::cli
