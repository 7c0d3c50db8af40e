#pragma once

#include <memory>
#include <vector>

#include "simulation/sim_source.hpp"
#include "simulation/stage.hpp"

namespace texstream::sim {

/// A host that does everything it can to streamed textures, and knows what each index may show.
class TextureWorkload {
 public:
  explicit TextureWorkload(const Stage& stage);

  /// One random call. `frame` is null between frames.
  void act(Frame* frame);
  /// Draws the textures that are in view, and some that are not.
  void draw();
  /// Notes what may show in the frame that has just begun.
  void begin_frame();

  /// Mends and reloads every file.
  void mend();
  /// Requires every texture in view to be as sharp as it is wanted. Only for a budget that holds them all.
  void require_arrived() const;

 private:
  struct Library {
    std::shared_ptr<SimSource> source;
    Mount mount;
  };
  struct Held {
    Texture texture;
    ShaderIndex first_index = {};
    Key key;
    std::shared_ptr<SimSource> source;
    ResourceId id = {};
    TextureRequest request;
    /// 0 when out of view.
    std::uint32_t resolution = 0;
    /// It has been seen failed in the frame being recorded.
    bool failed_in_frame = false;
  };

  Library new_library();
  Residency random_residency();
  void acquire();
  void release();
  void use_stale_handle();
  void change_file(Held& held);
  void replace_library();
  void block_on(Held& held, Frame* frame);
  void draw(Held& held);
  [[nodiscard]] bool has_failed(const Held& held) const;

  Stage stage_;
  std::vector<Library> libraries_;
  std::vector<Held> held_;
  std::vector<Texture> stale_;
  std::size_t crowd_;
};

}  // namespace texstream::sim
