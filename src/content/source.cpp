#include <texstream/source.hpp>

#include "core/error.hpp"

namespace texstream {

Result<ResourceId> Source::find(std::string_view name) {
  return fail(ErrorCode::not_found, name, ": this source has no names, only ids");
}

std::string Source::name(ResourceId id) const { return concat("#", static_cast<std::uint64_t>(id)); }

}  // namespace texstream
