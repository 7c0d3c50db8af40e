// The names of textures within a source.
#pragma once

#include <deque>
#include <optional>
#include <shared_mutex>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>

#include <texstream/source.hpp>

namespace texstream::content {

/// One spelling for each name: forward slashes, and no empty, "." or ".." parts. Refuses a name that leaves the root.
Result<std::string> normalize_name(std::string_view name);

/// Equal for UTF-8 names that differ only in letter case, or in how their accents are encoded.
[[nodiscard]] std::u32string fold_case(std::string_view name);

/// The warning for a missing name, which `found` stands in for.
[[nodiscard]] std::string case_warning(std::string_view missing, std::string_view found);

/// The error for a missing name with several near matches.
[[nodiscard]] Error ambiguous_case(std::string_view missing, std::span<const std::string> found);

/// The error for an id that a source never gave out.
[[nodiscard]] Error unknown_id(std::string_view source, ResourceId id);

/// Adds to the warnings of `reader`.
[[nodiscard]] std::unique_ptr<ImageReader> with_warning(std::unique_ptr<ImageReader> reader, std::string warning);

[[nodiscard]] std::vector<ResourceId> without_repeats(std::vector<ResourceId> ids);

/// Numbers names in the order in which they are first seen. Any thread.
class NameTable {
 public:
  /// Normalises the name first.
  Result<ResourceId> intern(std::string_view name);
  /// Valid for as long as the table.
  [[nodiscard]] std::optional<std::string_view> name(ResourceId id) const;
  /// For messages.
  [[nodiscard]] std::string name_or_number(ResourceId id) const;

 private:
  mutable std::shared_mutex mutex_;
  /// A deque, because the keys of `ids_` point into it.
  std::deque<std::string> names_;
  std::unordered_map<std::string_view, ResourceId> ids_;
};

}  // namespace texstream::content
