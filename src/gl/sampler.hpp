#pragma once

#include <texstream/sampler.hpp>

#include "gl/driver.hpp"
#include "gpu/resource.hpp"

namespace texstream::gl {

/// Any thread may ask for a sampler, and only the render thread may call GL, so the object is made on first use.
class Sampler final : public gpu::Sampler {
 public:
  Sampler(Driver& driver, const SamplerDesc& desc) : driver_(driver), desc_(desc) {}
  ~Sampler() override;

  /// 0 while the driver refuses to make it, which leaves the texture's own trilinear filtering. Render thread.
  [[nodiscard]] GLuint name() const {
    if (name_ == 0) create();
    return name_;
  }

 private:
  void create() const;

  Driver& driver_;
  SamplerDesc desc_;
  mutable GLuint name_ = 0;
};

}  // namespace texstream::gl
