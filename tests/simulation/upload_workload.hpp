#pragma once

#include <memory>
#include <variant>
#include <vector>

#include <texstream/render_target.hpp>

#include "simulation/stage.hpp"

namespace texstream::sim {

/// Outlives the streamer, whose shutdown ends the last tickets.
struct TicketCounts {
  std::uint64_t open_tickets = 0;
  std::uint64_t open_loans = 0;
};

/// A host that writes regions to its own images, dynamic textures and render targets, and keeps a sequential model.
class UploadWorkload {
 public:
  UploadWorkload(const Stage& stage, TicketCounts& counts) : stage_(stage), counts_(counts) {}
  UploadWorkload(const UploadWorkload&) = delete;
  UploadWorkload& operator=(const UploadWorkload&) = delete;
  ~UploadWorkload();

  /// One random call. `frame` is null between frames.
  void act(Frame* frame);
  void act_on_another_thread();
  void draw(Frame& frame);
  /// Enqueues the reservations that it still holds.
  void commit_all();
  /// Requires each image to equal its model. Every ticket must have ended.
  void require_arrived();

 private:
  struct Write {
    Region region;
    Bytes texels;
    Ticket ticket;
  };
  struct Canvas {
    ImageHandle image;
    std::variant<std::monostate, DynamicTexture, RenderTarget> owner;
    TexelStore model;
    /// In order; those that have ended are applied to the model from the front.
    std::deque<Write> writes;
  };
  struct Reserved {
    ImageHandle image;
    Region region;
    Bytes texels;
    Reservation reservation;
  };

  void create();
  void destroy();
  [[nodiscard]] Region random_region(const TextureDesc& desc) const;
  void write(Canvas& canvas, Frame* frame);
  Result<Ticket> send(const Upload& upload, Bytes source, Frame* frame);
  void reserve(const Canvas& canvas);
  void commit();
  void track(Canvas& canvas, const Region& region, Bytes texels, const Result<Ticket>& ticket);
  void update_model(Canvas& canvas) const;

  Stage stage_;
  TicketCounts& counts_;
  std::vector<Canvas> canvases_;
  std::vector<Reserved> reserved_;
};

}  // namespace texstream::sim
