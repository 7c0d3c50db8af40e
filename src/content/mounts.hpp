#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include <texstream/key.hpp>

#include "content/watched_keys.hpp"

namespace texstream::content {

/// An open texture, and the source that has to outlive it.
struct SourceReader {
  std::shared_ptr<Source> source;
  std::unique_ptr<ImageReader> reader;
};

[[nodiscard]] bool is_same_mount(Key a, Key b);
/// The source's id, if the source accepted the key's name.
[[nodiscard]] std::uint64_t id_of(Key key);

/// One mounted Source, which turns names into keys and keys into readers. Any thread; calls the host's code.
class Mounted {
 public:
  Mounted(std::uint32_t number, std::uint32_t streamer_tag, std::shared_ptr<Source> source);

  [[nodiscard]] Key key(ResourceId id) const;
  [[nodiscard]] Key key(std::string_view name);
  [[nodiscard]] bool made(Key key) const;

  Result<SourceReader> open(Key key, const DecodeOptions& options);
  [[nodiscard]] std::string name(Key key) const;
  [[nodiscard]] std::vector<Key> take_changes() const;
  [[nodiscard]] bool watches() const { return watches_; }
  [[nodiscard]] WatchedKeys& watched_keys() { return watched_keys_; }
  [[nodiscard]] bool is_stored_by_id() const { return is_stored_by_id_; }

  /// From now on, open() fails.
  void close();

 private:
  /// A key holds either the source's id or, if the source refused the name, its place in `refused_names_`.
  enum class Kind : std::uint32_t { id, refused_name };

  [[nodiscard]] Key make_key(Kind kind, std::uint64_t id) const;
  [[nodiscard]] std::shared_ptr<Source> source() const;
  [[nodiscard]] std::optional<std::string> refused_name(Key key) const;

  std::uint32_t number_;
  std::uint32_t streamer_tag_;
  bool watches_;
  WatchedKeys watched_keys_;
  bool is_stored_by_id_;
  mutable std::mutex mutex_;
  std::shared_ptr<Source> source_;
  std::map<std::string, std::uint64_t, std::less<>> refused_ids_;
  std::vector<const std::string*> refused_names_;
};

/// A streamer's mounts. Numbers are never reused, so a key cannot reach a later mount. Any thread.
class Mounts {
 public:
  Mounts();

  [[nodiscard]] std::shared_ptr<Mounted> add(std::shared_ptr<Source> source);
  /// False if it is not one of these.
  bool remove(Mounted& mounted);
  void close_all();

  /// These two call the host's code.
  Result<SourceReader> open(Key key, const DecodeOptions& options) const;
  [[nodiscard]] std::string name(Key key) const;

  [[nodiscard]] std::vector<std::shared_ptr<Mounted>> watching() const;
  /// For a key that no texture uses any more. It calls the host's code.
  void stop_watching(const WatchedKey& unused) const;
  /// What the key's source said of itself when it was mounted.
  [[nodiscard]] bool is_stored_by_id(Key key) const;

 private:
  [[nodiscard]] std::shared_ptr<Mounted> find(Key key) const;

  /// Goes into every key, to catch one that another streamer made.
  std::uint32_t tag_;
  mutable std::mutex mutex_;
  std::uint32_t numbers_ = 0;
  std::map<std::uint32_t, std::shared_ptr<Mounted>> mounts_;
};

}  // namespace texstream::content
