#pragma once

#include "node/answer/answer.hpp"

namespace waymark::lost {

/// RFC 5222 §8, with the searches of RFC 6451.
Answer find_service(const Query& query, const AnswerInputs& context, std::string& out);

}  // namespace waymark::lost
