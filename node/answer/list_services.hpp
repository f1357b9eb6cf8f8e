#pragma once

#include "node/answer/answer.hpp"

namespace waymark::lost {

/// RFC 5222 §10.
Answer list_services(const Query& query, const AnswerInputs& context, std::string& out);

/// RFC 5222 §11 and RFC 6197 §3.1.
Answer list_services_by_location(const Query& query, const AnswerInputs& context, std::string& out);

/// RFC 6197 §3.2.
Answer get_service_list_boundary(const Query& query, const AnswerInputs& context, std::string& out);

}  // namespace waymark::lost
