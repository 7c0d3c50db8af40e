#include "gltf/accessor.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

namespace texstream::tool::gltf {
namespace {

// An accessor with no buffer view can claim any count.
constexpr std::size_t most_elements = std::size_t{1} << 26U;

struct Layout {
  int view = -1;
  std::size_t offset = 0;
  std::size_t count = 0;
  int component_type = 0;
  int components = 1;
  bool normalized = false;
};

template <class T, class Store>
void read_as(const Document& document, const Layout& layout, Store store) {
  const std::span<const std::byte> bytes = document.view_bytes(layout.view);
  const std::size_t size = sizeof(T) * static_cast<std::size_t>(layout.components);
  const std::size_t stride =
      std::max(document.model.bufferViews[static_cast<std::size_t>(layout.view)].byteStride, size);
  if (layout.count > most_elements || layout.offset > bytes.size() ||
      (layout.count != 0 && (layout.count - 1) * stride + size > bytes.size() - layout.offset)) {
    throw document.damaged("an accessor reaches past the end of buffer view ", layout.view);
  }
  for (std::size_t i = 0; i < layout.count; ++i) {
    for (int component = 0; component < layout.components; ++component) {
      T stored;
      std::memcpy(&stored, &bytes[layout.offset + i * stride + sizeof(T) * static_cast<std::size_t>(component)],
                  sizeof(T));
      const auto value = static_cast<double>(stored);
      if (!std::isfinite(value))
        throw document.damaged("buffer view ", layout.view, " holds a number that is not finite");
      const bool scaled = layout.normalized && std::is_integral_v<T>;
      store(i, component, scaled ? std::max(value / std::numeric_limits<T>::max(), -1.0) : value);
    }
  }
}

/// Calls store(element, component, value) for each number.
template <class Store>
void read(const Document& document, const Layout& layout, Store store) {
  switch (layout.component_type) {
    case TINYGLTF_COMPONENT_TYPE_BYTE: return read_as<std::int8_t>(document, layout, store);
    case TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE: return read_as<std::uint8_t>(document, layout, store);
    case TINYGLTF_COMPONENT_TYPE_SHORT: return read_as<std::int16_t>(document, layout, store);
    case TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT: return read_as<std::uint16_t>(document, layout, store);
    case TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT: return read_as<std::uint32_t>(document, layout, store);
    case TINYGLTF_COMPONENT_TYPE_FLOAT: return read_as<float>(document, layout, store);
    default: throw document.damaged("there is no component type ", layout.component_type);
  }
}

std::uint32_t as_index(double value) {
  return value >= 0 && value < UINT32_MAX ? static_cast<std::uint32_t>(value) : UINT32_MAX;
}

/// `assign` takes an element, a component and its value.
template <class T, class Assign>
std::vector<T> read_accessor(const Document& document, int index, T blank, Assign assign) {
  const tinygltf::Accessor& accessor = document.element(document.model.accessors, index, "accessor");
  const int components = tinygltf::GetNumComponentsInType(static_cast<std::uint32_t>(accessor.type));
  if (components < 1 || components > 4) throw document.damaged("accessor ", index, " holds matrices, not vectors");
  if (accessor.count > most_elements)
    throw document.damaged("accessor ", index, " has too many elements: ", accessor.count);
  // Before anything is allocated. Each element takes at least a byte.
  if (accessor.bufferView >= 0 && accessor.count > document.view_bytes(accessor.bufferView).size()) {
    throw document.damaged("an accessor reaches past the end of buffer view ", accessor.bufferView);
  }
  std::vector<T> values(accessor.count, blank);
  Layout layout{accessor.bufferView,    accessor.byteOffset, accessor.count,
                accessor.componentType, components,          accessor.normalized};
  if (layout.view >= 0) {
    read(document, layout, [&](std::size_t i, int component, double value) { assign(values[i], component, value); });
  }
  if (!accessor.sparse.isSparse) return values;

  const auto& sparse = accessor.sparse;
  layout.view = sparse.values.bufferView;
  layout.offset = static_cast<std::size_t>(sparse.values.byteOffset);
  layout.count = static_cast<std::size_t>(sparse.count);
  std::vector<std::uint32_t> places;
  read(document,
       {sparse.indices.bufferView, static_cast<std::size_t>(sparse.indices.byteOffset), layout.count,
        sparse.indices.componentType},
       [&](std::size_t, int, double place) { places.push_back(as_index(place)); });
  read(document, layout, [&](std::size_t i, int component, double value) {
    if (places[i] >= values.size()) throw document.damaged("accessor ", index, " has no element ", places[i]);
    assign(values[places[i]], component, value);
  });
  return values;
}

}  // namespace

std::vector<glm::vec4> read_vectors(const Document& document, int accessor) {
  return read_accessor(document, accessor, glm::vec4(0, 0, 0, 1), [](glm::vec4& vector, int component, double value) {
    vector[component] = static_cast<float>(value);
  });
}

std::vector<std::uint32_t> read_indices(const Document& document, int accessor) {
  return read_accessor(document, accessor, std::uint32_t{0},
                       [](std::uint32_t& index, int, double value) { index = as_index(value); });
}

}  // namespace texstream::tool::gltf
