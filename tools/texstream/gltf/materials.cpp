#include "gltf/materials.hpp"

#include <algorithm>
#include <map>
#include <mutex>
#include <set>

#include "gltf/uri.hpp"

namespace texstream::tool::gltf {
namespace {

/// A model's images by their numbers, whether they are files, data URIs or parts of a buffer.
class ImageSource final : public Source {
 public:
  ImageSource(std::shared_ptr<const Document> document, bool watch) : document_(std::move(document)), watch_(watch) {}

  Result<std::unique_ptr<ImageReader>> open(ResourceId id, const DecodeOptions& options) override {
    const tinygltf::Image& image = image_of(id);
    try {
      if (!image.uri.empty()) return find_file(id, locate(document_->path, image.uri)).open(options);
      const std::span bytes =
          image.bufferView >= 0 ? document_->view_bytes(image.bufferView) : std::as_bytes(std::span(image.image));
      return open_image(memory_file(name(id), bytes, document_), options);
    } catch (const Failure& failure) {
      return Error{ErrorCode::damaged, failure.what()};
    }
  }

  [[nodiscard]] std::string name(ResourceId id) const override {
    const std::string& uri = image_of(id).uri;
    if (uri.empty()) return join(document_->path, ", image ", static_cast<std::uint64_t>(id));
    return utf8(path_of(document_->path, uri));
  }

  [[nodiscard]] bool watches() const override { return watch_; }

  std::vector<ResourceId> take_changes() override {
    const std::scoped_lock lock(mutex_);
    std::vector<ResourceId> changed;
    for (const auto& [path, folder] : folders_) {
      for (const ResourceId file : folder.source->take_changes()) {
        const auto found = folder.images.find(file);
        if (found != folder.images.end()) changed.insert(changed.end(), found->second.begin(), found->second.end());
      }
    }
    return changed;
  }

 private:
  struct Folder {
    std::shared_ptr<Source> source;
    /// For each of its files, the images that were opened from it.
    std::map<ResourceId, std::set<ResourceId>> images;
  };

  [[nodiscard]] const tinygltf::Image& image_of(ResourceId id) const {
    return document_->model.images.at(static_cast<std::size_t>(id));
  }

  Entry find_file(ResourceId image, const Location& location) {
    const auto& [path, relative] = location;
    const std::scoped_lock lock(mutex_);
    auto found = folders_.find(path);
    if (found == folders_.end()) found = folders_.emplace(path, Folder{must(open_folder(path, {watch_}))}).first;
    Folder& folder = found->second;
    const ResourceId file = must(folder.source->find(relative));
    folder.images[file].insert(image);
    return {folder.source, file};
  }

  std::shared_ptr<const Document> document_;
  bool watch_;
  std::mutex mutex_;
  /// Kept, since a source must outlive its readers.
  std::map<std::filesystem::path, Folder> folders_;
};

Wrap wrap_of(int mode) {
  if (mode == TINYGLTF_TEXTURE_WRAP_CLAMP_TO_EDGE) return Wrap::clamp;
  return mode == TINYGLTF_TEXTURE_WRAP_MIRRORED_REPEAT ? Wrap::mirror : Wrap::repeat;
}

SamplerDesc sampler_of(const tinygltf::Sampler& sampler) {
  SamplerDesc desc{.wrap_u = wrap_of(sampler.wrapS), .wrap_v = wrap_of(sampler.wrapT)};
  if (sampler.magFilter == TINYGLTF_TEXTURE_FILTER_NEAREST) desc.mag_filter = Filter::nearest;
  switch (sampler.minFilter) {
    case TINYGLTF_TEXTURE_FILTER_NEAREST: desc.min_filter = Filter::nearest; [[fallthrough]];
    case TINYGLTF_TEXTURE_FILTER_LINEAR:
      // No mips: above 0 so that the minifying filter still applies, and too low to round to level 1.
      desc.max_lod = 0.25F;
      desc.mip_filter = Filter::nearest;
      break;
    case TINYGLTF_TEXTURE_FILTER_NEAREST_MIPMAP_NEAREST: desc.min_filter = Filter::nearest; [[fallthrough]];
    case TINYGLTF_TEXTURE_FILTER_LINEAR_MIPMAP_NEAREST: desc.mip_filter = Filter::nearest; break;
    case TINYGLTF_TEXTURE_FILTER_NEAREST_MIPMAP_LINEAR: desc.min_filter = Filter::nearest; break;
    default: break;
  }
  return desc;
}

std::optional<double> extension_number(const tinygltf::ExtensionMap& extensions, const std::string& name,
                                       const std::string& key) {
  const auto found = extensions.find(name);
  if (found == extensions.end() || !found->second.Has(key) || !found->second.Get(key).IsNumber()) return std::nullopt;
  return found->second.Get(key).GetNumberAsDouble();
}

int image_of(const tinygltf::Texture& texture) {
  if (texture.source >= 0) return texture.source;
  for (const char* name : {"MSFT_texture_dds", "EXT_texture_webp", "KHR_texture_basisu"}) {
    if (const auto source = extension_number(texture.extensions, name, "source"))
      return static_cast<int>(std::clamp(*source, 0.0, 1e9));
  }
  return -1;
}

template <std::size_t N>
void assign(std::array<float, N>& factor, const std::vector<double>& values, double scale = 1) {
  for (std::size_t i = 0; i < std::min(N, values.size()); ++i) factor[i] = static_cast<float>(values[i] * scale);
}

}  // namespace

MaterialReader::MaterialReader(const std::shared_ptr<const Document>& document, Stage& stage)
    : document_(*document),
      images_(stage.streamer.mount(std::make_shared<ImageSource>(document, stage.watch))),
      anisotropy_(stage.anisotropy) {}

MaterialTexture MaterialReader::read_texture(int index, int uv_set) const {
  if (index < 0) return {};
  const tinygltf::Model& model = document_.model;
  const tinygltf::Texture& texture = document_.element(model.textures, index, "texture");
  const int image = image_of(texture);
  if (image < 0) return {};
  const tinygltf::Image& found = document_.element(model.images, image, "image");
  // Images that name one file share one key.
  const auto first = found.uri.empty()
                         ? image
                         : std::ranges::find(model.images, found.uri, &tinygltf::Image::uri) - model.images.begin();

  MaterialTexture result{.key = images_.key(ResourceId{static_cast<std::uint64_t>(first)}),
                         .uv_set = static_cast<std::uint8_t>(uv_set > 0),
                         .color_space = ColorSpace::by_content};
  if (texture.sampler >= 0) result.sampler = sampler_of(document_.element(model.samplers, texture.sampler, "sampler"));
  if (result.sampler.mag_filter == Filter::linear && result.sampler.min_filter == Filter::linear)
    result.sampler.anisotropy = anisotropy_;
  return result;
}

MaterialDesc MaterialReader::read(int index) const {
  if (index < 0) return {};
  const tinygltf::Material& material = document_.element(document_.model.materials, index, "material");
  const tinygltf::PbrMetallicRoughness& pbr = material.pbrMetallicRoughness;
  const auto texture = [this](const auto& info) { return read_texture(info.index, info.texCoord); };
  MaterialDesc desc{.base_color = texture(pbr.baseColorTexture),
                    .normal = texture(material.normalTexture),
                    .metal_roughness = texture(pbr.metallicRoughnessTexture),
                    .occlusion = texture(material.occlusionTexture),
                    .emissive = texture(material.emissiveTexture),
                    .metallic = static_cast<float>(pbr.metallicFactor),
                    .roughness = static_cast<float>(pbr.roughnessFactor),
                    .normal_scale = static_cast<float>(material.normalTexture.scale),
                    .occlusion_strength = static_cast<float>(material.occlusionTexture.strength),
                    .alpha_cutoff = static_cast<float>(material.alphaCutoff),
                    .double_sided = material.doubleSided};
  if (material.alphaMode == "MASK") desc.alpha_mode = AlphaMode::mask;
  if (material.alphaMode == "BLEND") desc.alpha_mode = AlphaMode::blend;
  assign(desc.base_color_factor, pbr.baseColorFactor);
  assign(desc.emissive_factor, material.emissiveFactor,
         extension_number(material.extensions, "KHR_materials_emissive_strength", "emissiveStrength").value_or(1));
  return desc;
}

}  // namespace texstream::tool::gltf
