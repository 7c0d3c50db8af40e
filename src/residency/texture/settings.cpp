#include "residency/texture/settings.hpp"

#include <cmath>

#include "core/error.hpp"

namespace texstream::residency {
namespace {

Placeholder placeholder_for(Content content) {
  switch (content) {
    case Content::color: return Placeholder::white;
    case Content::normal_map: return Placeholder::flat_normal;
    case Content::data: break;
  }
  return Placeholder::black;
}

}  // namespace

ImportSettings import_settings_of(const TextureRequest& request) {
  return {request.content, request.shape, request.import};
}

SlotSettings slot_settings_of(const TextureRequest& request) {
  return {request.shape, request.sampler, request.placeholder.value_or(placeholder_for(request.content)), request.slot};
}

Result<void> check(const Residency& residency) {
  if (residency.priority > Priority::urgent) return fail(ErrorCode::invalid_argument, "its priority is not known");
  return {};
}

Result<void> check(const TextureRequest& request) {
  TS_TRY(check(request.residency));
  if (request.shape > Shape::cube_array || request.placeholder > Placeholder::dielectric) {
    return fail(ErrorCode::invalid_argument, "the request's shape or placeholder is not known");
  }
  // A request that holds a NaN would not even equal itself, so it could never be found again.
  if (request.sampler != SamplerDesc(request.sampler) || std::isnan(request.import.alpha_cutoff.value_or(0))) {
    return fail(ErrorCode::invalid_argument, "the request holds a value that is not a number");
  }
  return {};
}

}  // namespace texstream::residency
