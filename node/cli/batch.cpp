#include "node/cli/batch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <future>

#include "coverage/base/text.hpp"
#include "coverage/civic/elements.hpp"
#include "node/cli/service_hints.hpp"
#include "node/gis/csv.hpp"
#include "node/gis/values.hpp"

namespace waymark::cli {
namespace {

constexpr std::size_t kRowsAtOnce = 8;
constexpr std::size_t kRowsInAGroup = 128;

using Cells = std::vector<std::string>;

/// The field name that a column of this name holds; empty for any other column.
std::string element_in_column(std::string_view name) {
  if (const auto element = civic::element_called(trim(name))) {
    return std::string(name_of(*element));
  }
  return civic::Address::is_field_name(trim(name)) ? std::string(trim(name)) : "";
}

/// A spreadsheet runs a cell that starts with one of these, unless it is just a number.
bool is_formula(std::string_view cell) {
  const std::string_view text = trim(cell);
  const bool is_number = text.size() > 1 && text[0] == '-' &&
                         text.find_first_not_of("0123456789.,", 1) == std::string_view::npos;
  return !text.empty() && std::string_view("=+-@").find(text[0]) != std::string_view::npos &&
         !is_number;
}

void print_row(const Console& console, const Cells& cells) {
  std::string line;
  for (const std::string& cell : cells) {
    const bool is_quoted = cell.find_first_of(",;\"\t\r\n") != std::string::npos;
    line.append(&cell == cells.data() ? "" : ",").append(is_quoted ? "\"" : "");
    line.append(is_formula(cell) ? "'" : "");
    for (std::string_view rest = cell; !rest.empty();) {
      const std::size_t end = std::min(rest.find_first_of("\"\t\r\n"), rest.size());
      const std::string_view special = rest.substr(end, 1);
      line.append(printable(rest.substr(0, end))).append(special == "\"" ? "\"\"" : special);
      rest.remove_prefix(end + special.size());
    }
    line.append(is_quoted ? "\"" : "");
  }
  console.out << line << '\n';
}

std::string names_in(const std::vector<ReplyReport::Notice>& notices) {
  std::string names;
  for (const ReplyReport::Notice& notice : notices) {
    names.append(names.empty() ? "" : " ").append(notice.name);
  }
  return names;
}

class Batch {
 public:
  Batch(const gis::CsvTable& table, const Question& question)
      : question_(question), position_(table.geometry()) {
    std::ranges::transform(table.header(), std::back_inserter(elements_), element_in_column);
  }

  Result<> check_columns() const {
    for (const std::string& name : elements_) {
      if (!name.empty() && std::ranges::count(elements_, name) > 1) {
        return fail("two columns are called {}", name);
      }
    }
    const bool has_address = std::ranges::any_of(elements_, std::not_fn(&std::string::empty));
    if (!has_address && (question_.validate || !position_.degrees)) {
      return fail("no column is a civic element such as A3, RD or HNO{}",
                  question_.validate ? ", so there is nothing to validate"
                                     : ", and there are no columns lat and lon");
    }
    return {};
  }

  Cells added_header() const {
    Cells added{"uri", "warning", "error", "invalid", "suggestion"};
    added.resize(added.size() - (question_.suggestions.similar ? 0 : 1) -
                 (question_.validate ? 0 : 1));
    return added;
  }

  /// Adds the answer to the row. Fails, having said so in the row, if no server answered.
  Result<> answer(const LostClient& client, Cells& row) const {
    Cells added(added_header().size());
    Question question = question_;
    Result<> asked;
    if (auto location = location_in(row); !location) {
      added[2] = location.error().message;
    } else {
      question.location = std::move(*location);
      asked = client.ask(question).map(
          [&](const TracedAnswer& traced) { describe(traced.answer, added); });
      added[2] = asked ? added[2] : collapse_space(asked.error().message);
    }
    row.insert(row.end(), added.begin(), added.end());
    return asked;
  }

 private:
  /// The position, unless the row has none or its address is to be validated.
  Result<Location> location_in(const Cells& row) const {
    Location location{.radius = question_.location.radius};
    const bool has_position =
        position_.degrees && !(row[position_.north].empty() && row[position_.east].empty());
    if (has_position && !question_.validate) {
      const auto degrees = [&](int column) {
        return gis::parse_coordinate(row[column], gis::Unit::kDegrees).value_or(std::nullopt);
      };
      const auto lat = degrees(position_.north);
      const auto lon = degrees(position_.east);
      if (!lat || !lon || std::abs(*lat) > 90 || std::abs(*lon) > 180) {
        return fail("lat and lon are not a position in degrees");
      }
      location.position = geo::Position{*lat, *lon};
      return location;
    }
    civic::Address address = question_.location.address.value_or(civic::Address());
    for (std::size_t column = 0; column < elements_.size(); ++column) {
      const std::string& name = elements_[column];
      if (!name.empty() && !trim(row[column]).empty()) {
        // A spreadsheet makes 12.0 of 12.
        address.set(name, name == "HNO" || name == "PC" ? gis::without_zero_fraction(row[column])
                                                        : row[column]);
        location.address = address;
      }
    }
    if (location.empty()) {
      return fail("the row has no location");
    }
    return location;
  }

  void describe(const ReplyReport& answer, Cells& added) const {
    if (!answer.mappings.empty() && answer.mappings.front().record.is_mapping()) {
      added[0] = answer.mappings.front().record.uris.front();
    }
    added[1] = names_in(answer.warnings);
    added[2] = answer.redirect ? "redirect to " + answer.redirect->str() : names_in(answer.errors);
    if (!answer.validation || !question_.validate) {
      return;
    }
    for (const std::string& name : answer.validation->invalid) {
      added[3].append(added[3].empty() ? "" : " ").append(name.substr(name.find(':') + 1));
    }
    const auto& similar = answer.validation->similar;
    const auto best = similar.empty() ? answer.validation->complete : similar.front();
    if (best && question_.suggestions.similar) {
      added[4] = best->str();
    }
  }

  const Question& question_;
  gis::GeometryColumns position_;
  std::vector<std::string> elements_;  // by column
};

/// Asks about the rows side by side, and returns why some were not answered, one cause for each.
std::vector<Error> answer_group(const Batch& batch, std::span<const LostClient> clients,
                                std::span<Cells> rows) {
  std::atomic<std::size_t> next = 0;
  std::vector<std::future<std::vector<Error>>> workers;
  for (const LostClient& client : clients) {
    workers.push_back(std::async(std::launch::async, [&] {
      std::vector<Error> causes;
      for (std::size_t row = next++; row < rows.size(); row = next++) {
        if (const auto asked = batch.answer(client, rows[row]); !asked) {
          causes.push_back(asked.error());
        }
      }
      return causes;
    }));
  }
  std::vector<Error> all;
  for (auto& worker : workers) {
    std::ranges::move(worker.get(), std::back_inserter(all));
  }
  return all;
}

Result<> answer_table(const Console& console, const LostClient& client, const Question& question,
                      gis::CsvTable& table) {
  const Batch batch(table, question);
  if (auto suited = batch.check_columns(); !suited) {
    return suited;
  }
  std::vector<LostClient> clients;
  std::generate_n(std::back_inserter(clients), kRowsAtOnce,
                  [&] { return client.with_own_connections(); });
  Cells header = table.header();
  std::ranges::copy(batch.added_header(), std::back_inserter(header));
  print_row(console, header);

  std::vector<Error> unanswered;
  ProgressBar progress(console);
  Result<bool> more = true;
  while (more.value_or(false)) {
    std::vector<Cells> rows;
    for (Cells row; rows.size() < kRowsInAGroup && (more = table.next(row)).value_or(false);) {
      rows.push_back(row);
    }
    const std::vector<Error> causes = answer_group(batch, clients, rows);
    unanswered.insert(unanswered.end(), causes.begin(), causes.end());
    for (const Cells& row : rows) {
      print_row(console, row);
    }
    if (causes.size() == kRowsInAGroup) {
      return fail("stopped after line {}, as no server answers: {}", table.line(),
                  causes.front().message);
    }
    progress.show("asking", table.line(), table.file().line_count());
  }
  if (more && !unanswered.empty()) {
    return fail("no server answered {}: {}", counted(unanswered.size(), "row"),
                unanswered.front().message);
  }
  return more.map([](bool) {});
}

}  // namespace

Result<> query_batch(const Invocation& invocation, const ServerOptions& server,
                     const Question& question, const std::string& path) {
  const auto client = LostClient::of(invocation, server);
  if (!client) {
    return failure_of(client);
  }
  suggest_server_service(invocation.console, *client, question.service);
  return gis::TextFile::open(path, "")
      .and_then([](gis::TextFile file) {
        return gis::CsvTable::open(
            std::move(file), [](std::string_view name) { return !element_in_column(name).empty(); },
            "no row names the columns lat and lon, or civic elements such as country, A1, A3, RD "
            "and HNO");
      })
      .and_then([&](gis::CsvTable table) {
        if (const std::string& note = table.file().note(); !note.empty()) {
          invocation.console.err << printable(note) << '\n';
        }
        return answer_table(invocation.console, *client, question, table);
      })
      .map_error(
          [&](const Error& cause) { return Error{fmt::format("{}: {}", path, cause.message)}; });
}

}  // namespace waymark::cli
