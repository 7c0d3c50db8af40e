#pragma once

#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "support/text.hpp"

namespace texstream::tool {

using Json = nlohmann::ordered_json;

inline Json json_texts(const std::vector<std::string>& texts) {
  Json list = Json::array();
  for (const std::string& text : texts) list.push_back(valid_text(text));
  return list;
}

/// In ASCII, so that it is safe on a terminal too. Strings must have been through valid_text().
inline std::string dump(const Json& json) { return json.dump(2, ' ', true) + "\n"; }

}  // namespace texstream::tool
