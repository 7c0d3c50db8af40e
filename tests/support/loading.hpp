// Loading textures on the CPU, for the tests of images and sources.
#pragma once

#include <cstring>
#include <memory>
#include <utility>
#include <vector>

#include <texstream/source.hpp>

#include "image/import.hpp"
#include "support/expect.hpp"
#include "support/files.hpp"
#include "support/metered_scratch.hpp"

namespace texstream::test {

using Opened = Result<std::unique_ptr<ImageReader>>;

struct Loaded {
  ImageInfo info;
  Levels levels;
};

inline Opened open_bytes(Bytes bytes, const DecodeOptions& options = {}) {
  const auto owner = std::make_shared<Bytes>(std::move(bytes));
  return open_image(memory_file("sample", *owner, owner), options);
}

inline Opened open_name(Source& source, std::string_view name) {
  const Result<ResourceId> id = source.find(name);
  return id ? source.open(*id, {}) : id.error();
}

/// Reads the levels from `first` on, and holds the reader to the scratch memory that it declared.
inline Result<Loaded> load(const Opened& reader, std::uint32_t first = 0) {
  if (!reader) return reader.error();
  Loaded loaded{(*reader)->info(), {}};
  loaded.levels.reserve(loaded.info.desc.levels);
  std::vector<LevelPart> parts;
  for (std::uint32_t level = first; level < loaded.info.desc.levels; ++level) {
    parts.push_back({.level = level, .out = loaded.levels.emplace_back(level_bytes(loaded.info.desc, level))});
  }
  MeteredScratch scratch;
  const Result<void> result = (*reader)->read(parts, scratch);
  EXPECT_LE(scratch.peak(), loaded.info.scratch_bytes);
  if (!result) return result.error();
  return loaded;
}

/// A device that samples only what every device does.
inline image::ImportTarget bare_device(Content content = Content::color, ImportOptions options = {}) {
  const auto can_sample = [](Format format) {
    using enum Format;
    return format == rgba8_unorm || format == rgba8_srgb || format == rgba16_float || format == rgba32_float;
  };
  return {.content = content, .options = options, .can_sample = can_sample, .max_side = 16384, .max_layers = 2048};
}

inline image::ImportTarget full_device(Content content = Content::color, ImportOptions options = {}) {
  image::ImportTarget target = bare_device(content, options);
  target.can_sample = [](Format /*format*/) { return true; };
  return target;
}

inline Opened imported(Opened stored, const image::ImportTarget& target) {
  return stored ? image::import(*std::move(stored), "sample", target) : std::move(stored);
}

inline Result<Loaded> load(const Bytes& file, const image::ImportTarget& target) {
  return load(imported(open_bytes(file), target));
}

/// What a shader reads from a level of bytes, as RGBA8.
inline Bytes shown(const Loaded& loaded, std::uint32_t level = 0) {
  const FormatInfo& format = format_info(loaded.info.desc.format);
  EXPECT_EQ(format.block_bytes, format.channels) << format.name;
  const Swizzle& swizzle = loaded.info.desc.swizzle;
  const Bytes& stored = loaded.levels.at(level);
  Bytes rgba;
  for (std::size_t at = 0; at < stored.size(); at += format.block_bytes) {
    Bytes choices = bytes_of({0, 0, 0, 255, 0, 255});
    std::memcpy(choices.data(), &stored[at], std::min(format.channels, format.block_bytes));
    for (const Channel channel : {swizzle.r, swizzle.g, swizzle.b, swizzle.a})
      rgba.push_back(choices[static_cast<std::size_t>(channel)]);
  }
  return rgba;
}

/// The stored values of level 0 as RGBA8.
inline Bytes rgba_of(const Bytes& file) { return shown(must(load(file, bare_device(Content::data)))); }

template <class T>
std::vector<T> values_of(const Bytes& bytes) {
  std::vector<T> values(bytes.size() / sizeof(T));
  std::memcpy(values.data(), bytes.data(), values.size() * sizeof(T));
  return values;
}

template <class T>
Bytes bytes_from(const std::vector<T>& values) {
  Bytes bytes;
  put(bytes, std::as_bytes(std::span(values)));
  return bytes;
}

inline testing::AssertionResult is_near(const Bytes& found, const Bytes& expected, int tolerance) {
  if (found.size() != expected.size())
    return testing::AssertionFailure() << found.size() << " bytes, not " << expected.size();
  for (std::size_t i = 0; i < found.size(); ++i) {
    const int value = static_cast<int>(found[i]);
    const int wanted = static_cast<int>(expected[i]);
    if (std::abs(value - wanted) > tolerance)
      return testing::AssertionFailure() << "byte " << i << " is " << value << ", not " << wanted;
  }
  return testing::AssertionSuccess();
}

struct Traffic {
  std::size_t requests = 0;
  std::size_t bytes = 0;
};

/// A file in memory that counts what is asked of it.
class CountingFile final : public File {
 public:
  CountingFile(Bytes bytes, Traffic& traffic)
      : bytes_(std::move(bytes)), file_(memory_file("sample", bytes_)), traffic_(traffic) {}

  [[nodiscard]] const std::string& name() const override { return file_->name(); }
  [[nodiscard]] std::uint64_t size() const override { return bytes_.size(); }
  Result<void> read(std::uint64_t offset, std::span<std::byte> out) override {
    return read_scattered(offset, {&out, 1});
  }
  Result<void> read_scattered(std::uint64_t offset, std::span<const std::span<std::byte>> outs) override {
    ++traffic_.requests;
    for (const std::span<std::byte> out : outs) traffic_.bytes += out.size();
    return file_->read_scattered(offset, outs);
  }

 private:
  Bytes bytes_;
  std::unique_ptr<File> file_;
  Traffic& traffic_;
};

}  // namespace texstream::test
