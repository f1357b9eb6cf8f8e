#include <algorithm>

#include "coverage/civic/validator.hpp"

namespace waymark::civic {
namespace {

/// The books in service, by the mode that each is checked in.
class Shelves {
 public:
  Shelves(AddressBooks books, Timestamp now, ValidationMode mode) : now_(now) {
    for (const AddressBookPtr& book : books) {
      if (book->index().serves(now)) {
        (mode == ValidationMode::kNena && book->is_as_written() ? strict_ : lenient_)
            .push_back(book);
      }
    }
  }

  /// What the books say that know most of the address.
  std::optional<Validation> check_all(const Asked& asked, ValidationRequest request) const {
    std::optional<Validation> best;
    for (const bool is_strict : {true, false}) {
      if (const auto& books = is_strict ? strict_ : lenient_; !books.empty()) {
        request.mode = is_strict ? ValidationMode::kNena : ValidationMode::kLenient;
        Validation found = check(books, asked, now_, request);
        if (!best || found.valid.size() > best->valid.size()) {
          best = std::move(found);
        }
      }
    }
    return best;
  }

  bool accept(const Address& address) const {
    return check_all(Asked(address), {})->invalid.empty();
  }

 private:
  Timestamp now_;
  std::vector<AddressBookPtr> strict_;
  std::vector<AddressBookPtr> lenient_;
};

}  // namespace

std::optional<Validation> validate(AddressBooks books, const Address& address, Timestamp now,
                                   const ValidationRequest& request) {
  const Shelves shelves(books, now, request.mode);
  const Asked asked(address);
  std::optional<Validation> found = shelves.check_all(asked, request);
  if (found && found->complete && !shelves.accept(*found->complete)) {
    found->complete.reset();
  }
  if (found && !found->invalid.empty() && request.similar > 0) {
    std::vector<Address>& similar = found->similar;
    for_similar(books, asked, now, [&](Address one) {
      const auto is_same = [&](const Address& other) { return other.key() == one.key(); };
      if (std::ranges::none_of(similar, is_same) && shelves.accept(one)) {
        similar.push_back(std::move(one));
      }
      return similar.size() < request.similar;
    });
  }
  return found;
}

}  // namespace waymark::civic
