#pragma once

#include <memory>
#include <vector>

#include "simulation/holdings.hpp"

namespace texstream::sim {

/// A host that does everything it can to streamed textures, and knows what each index may show.
class TextureWorkload {
 public:
  explicit TextureWorkload(const Stage& stage);

  /// Makes one random call. `frame` is null between frames.
  void act(Frame* frame);
  /// Draws the textures that are in view, and some that are not.
  void draw();
  /// Notes what may show in the frame that has just begun.
  void begin_frame();

  /// Mends and reloads every file.
  void mend();
  /// Requires every texture in view to be as sharp as it is wanted. The budget must hold them all.
  void require_arrived();
  /// Releases the textures that have no file to load, or whose format the device lacks.
  void release_hopeless();
  /// Requires a reload to mend the textures that a full table refused, while slots are free. It releases the rest.
  void mend_refused();

  [[nodiscard]] Holdings& holdings() { return holdings_; }

 private:
  struct Library {
    std::shared_ptr<SimSource> source;
    Mount mount;
  };

  Library new_library();
  SimFile random_file();
  void change_file(const SimFile& file);
  void replace_library();
  void block_on(const Held& held, Frame* frame);
  void draw(Held& held);
  [[nodiscard]] bool is_hopeless(const Held& held) const;

  Stage stage_;
  std::vector<Library> libraries_;
  Holdings holdings_;
  std::size_t crowd_;
};

}  // namespace texstream::sim
