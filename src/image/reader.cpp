#include "image/reader.hpp"

#include <vector>

#include "core/error.hpp"

namespace texstream::image {
namespace {

Result<void> check_parts(const ImageInfo& info, Parts parts) {
  std::uint32_t least_level = 0;
  for (const LevelPart& part : parts) {
    if (part.level < least_level || part.level >= info.desc.levels) {
      return fail(ErrorCode::invalid_argument, "level ", part.level, " of ", info.desc.levels,
                  " is out of order or does not exist");
    }
    const std::uint64_t size = level_bytes(info.desc, part.level);
    if (!lies_within(part.offset, part.out.size(), size) || (info.unit != ReadUnit::bytes && part.out.size() != size)) {
      return fail(ErrorCode::invalid_argument, "cannot read ", part.out.size(), " bytes at ", part.offset, " of level ",
                  part.level, ", which has ", size);
    }
    least_level = part.level + 1;
  }
  return {};
}

class RefusingReader final : public Reader {
 public:
  using Reader::Reader;

 private:
  Result<void> fill(Parts /*parts*/, std::pmr::memory_resource& /*scratch*/) override { return *info().refusal; }
};

class RelabelledReader final : public Reader {
 public:
  RelabelledReader(std::unique_ptr<ImageReader> inner, std::string name, ImageInfo info, std::uint32_t first_level)
      : Reader(std::move(name), std::move(info)), inner_(std::move(inner)), first_level_(first_level) {}

  void transcode(const std::function<bool(Format)>& accepts, Swizzle view) override {
    if (!info().can_transcode) return;
    inner_->transcode(accepts, view);
    adopt_transcoding(mutable_info(), inner_->info());
  }

 private:
  Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) override {
    if (first_level_ == 0) return inner_->read(parts, scratch);
    std::vector<LevelPart> shifted(parts.begin(), parts.end());
    for (LevelPart& part : shifted) part.level += first_level_;
    return inner_->read(shifted, scratch);
  }

  std::unique_ptr<ImageReader> inner_;
  std::uint32_t first_level_;
};

class PictureReader final : public Reader {
 public:
  PictureReader(std::unique_ptr<File> file, ImageInfo info, std::uint64_t start, decltype(Picture::decode) decode)
      : Reader(file->name(), std::move(info)), file_(std::move(file)), start_(start), decode_(std::move(decode)) {}

 private:
  Result<void> fill(Parts parts, std::pmr::memory_resource& scratch) override {
    const ScratchBuffer encoded(scratch, file_->size() - start_);
    TS_TRY(file_->read(start_, encoded.bytes()));
    return decode_(encoded.bytes(), parts.front().out, scratch);
  }

  std::unique_ptr<File> file_;
  std::uint64_t start_;
  decltype(Picture::decode) decode_;
};

}  // namespace

Result<void> Reader::read(Parts parts, std::pmr::memory_resource& scratch) {
  Result<void> result = without_throwing([&]() -> Result<void> {
    if (info_.refusal) return *info_.refusal;
    TS_TRY(check_parts(info_, parts));
    return parts.empty() ? Result<void>() : fill(parts, scratch);
  });
  return result ? result : naming(name_, std::move(result).error());
}

Result<void> check_header(const TextureDesc& desc, const ImageLimits& limits) {
  if (std::max({desc.extent.width, desc.extent.height, desc.extent.depth}) > limits.max_side) {
    return fail(ErrorCode::limit_exceeded, "its size of ", desc.extent, " is over the limit of ", limits.max_side,
                " texels a side (ImageLimits::max_side)");
  }
  if (desc.layers > limits.max_layers) {
    return fail(ErrorCode::limit_exceeded, "its ", desc.layers, " layers are over the limit of ", limits.max_layers,
                " (ImageLimits::max_layers)");
  }
  if (std::max({desc.swizzle.r, desc.swizzle.g, desc.swizzle.b, desc.swizzle.a}) > Channel::one ||
      desc.shape > Shape::cube_array) {
    return fail(ErrorCode::damaged, "it has a swizzle or a shape that does not exist");
  }
  TextureDesc geometry = desc;
  if (desc.format == Format::undefined) geometry.format = Format::r8_unorm;
  if (Result<void> valid = validate(geometry); !valid) return fail(ErrorCode::damaged, valid.error().message);
  if (const std::uint64_t bytes = chain_bytes(desc); bytes > limits.max_decoded_bytes) {
    return fail(ErrorCode::limit_exceeded, "at ", desc.extent, " it decodes to ", bytes, " bytes, over the limit of ",
                limits.max_decoded_bytes, " (ImageLimits::max_decoded_bytes)");
  }
  return {};
}

void adopt_transcoding(ImageInfo& info, const ImageInfo& transcoded) {
  info.desc.format = transcoded.desc.format;
  info.desc.swizzle = transcoded.desc.swizzle;
  info.scratch_bytes = transcoded.scratch_bytes;
  info.can_transcode = false;
}

Opened refusing_reader(const File& file, ImageInfo info, std::string_view why) {
  info.refusal = fail(ErrorCode::unsupported, file.name(), ": ", why);
  return std::make_unique<RefusingReader>(file.name(), std::move(info));
}

std::unique_ptr<ImageReader> relabel(std::unique_ptr<ImageReader> inner, std::string name, ImageInfo info,
                                     std::uint32_t first_level) {
  return std::make_unique<RelabelledReader>(std::move(inner), std::move(name), std::move(info), first_level);
}

Opened picture_reader(std::unique_ptr<File> file, Picture picture, const ImageLimits& limits) {
  const TextureDesc desc{.format = picture.format, .extent = picture.extent, .swizzle = picture.swizzle};
  TS_TRY(check_header(desc, limits));
  if (file->size() < picture.least_file_bytes) {
    return fail(ErrorCode::damaged, "the file is cut short: ", file->size(), " bytes cannot hold a ", picture.container,
                " of ", picture.extent);
  }
  const std::uint64_t encoded_bytes = file->size() - picture.skipped_bytes;
  if (encoded_bytes > std::max(limits.max_decoded_bytes, 1_MiB + 2 * chain_bytes(desc))) {
    return fail(ErrorCode::limit_exceeded, "its ", encoded_bytes, " bytes are over the limit of ",
                limits.max_decoded_bytes, " (ImageLimits::max_decoded_bytes)");
  }
  ImageInfo info{.desc = desc,
                 .unit = ReadUnit::image,
                 .scratch_bytes = encoded_bytes + picture.scratch_bytes,
                 .revision = file->revision(),
                 .wants_mips = true,
                 .states_color_space = format_info(desc.format).numeric == Numeric::sfloat,
                 .premultiplied = picture.premultiplied,
                 .container = std::move(picture.container),
                 .stored_format = std::move(picture.stored_format)};
  return std::make_unique<PictureReader>(std::move(file), std::move(info), picture.skipped_bytes,
                                         std::move(picture.decode));
}

}  // namespace texstream::image
