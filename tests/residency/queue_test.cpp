// The order in which the uploader serves requests, and what their tickets say.
#include <atomic>
#include <thread>

#include "residency/rig.hpp"

namespace texstream::test {
namespace {

/// A row of 256 texels to write to.
class Queue : public testing::Test {
 protected:
  void TearDown() override { rig.gpu->destroy(image); }

  Uploader& uploader() { return rig->uploader(); }
  void configure(const UploadSettings& settings) { must(uploader().configure(settings)), rig.frame(); }

  [[nodiscard]] Upload span(std::uint32_t x, std::uint32_t width, Priority priority = Priority::normal) const {
    return {image, {.offset = {x, 0}, .extent = {width, 1}}, {}, priority};
  }
  Ticket write(std::uint32_t x, std::uint32_t width, int value, Priority priority = Priority::normal) {
    Ticket ticket =
        must(uploader().enqueue(span(x, width, priority), Texels::copy(repeated({value}, std::size_t{4} * width))));
    ticket.on_end([this, value](const Ticket& ended) {
      if (ended.state() == TicketState::done) landed.push_back(value);
    });
    return ticket;
  }
  int value_at(std::size_t x) { return static_cast<int>(rig.gpu->read_level(image, 0).at(4 * x)); }
  void drain() {
    rig.run_until([&] { return uploader().stats().pending == 0; });
  }

  std::vector<int> landed;
  Rig rig;
  ImageHandle image = rig.gpu->create_image({.extent = {256, 1}});
};

TEST_F(Queue, HigherPriorityGoesFirstAndEqualsInOrder) {
  configure({.uploads_per_frame = 1});
  write(0, 1, 1, Priority::low), write(1, 1, 2), write(2, 1, 3, Priority::urgent), write(3, 1, 4),
      write(4, 1, 5, Priority::high);
  drain();
  EXPECT_EQ(landed, (std::vector{3, 5, 2, 4, 1}));
  EXPECT_EQ(uploader().stats().uploaded, 5U);
  EXPECT_EQ(uploader().stats().bytes, 20U);
}

TEST_F(Queue, OverlappingWritesLandInOrderAndPullTheirPredecessorsForward) {
  configure({.uploads_per_frame = 1});
  write(100, 1, 9), write(0, 4, 1, Priority::low), write(3, 4, 2, Priority::low), write(6, 4, 3, Priority::urgent);
  drain();
  EXPECT_EQ(landed, (std::vector{1, 2, 3, 9}));
  EXPECT_EQ(value_at(3), 2);
  EXPECT_EQ(value_at(6), 3);
}

TEST_F(Queue, NothingStarves) {
  configure({.uploads_per_frame = 1});
  const Ticket humble = write(0, 1, 1, Priority::low);
  std::uint32_t x = 0;
  const auto flood = [&](Frame&) { write(++x, 1, 2, Priority::urgent), write(++x, 1, 2, Priority::high); };
  write(255, 1, 2, Priority::urgent);
  EXPECT_LE(rig.run_until([&] { return humble.state() == TicketState::done; }, flood), 16U);
}

TEST_F(Queue, ACoveredWriteIsDroppedAndItsTicketSaysSo) {
  const Ticket covered = write(2, 4, 1);
  const Ticket partly = write(7, 4, 2);
  const Ticket cover = write(0, 8, 3);
  EXPECT_EQ(covered.state(), TicketState::superseded);
  EXPECT_TRUE(succeeds(covered.result()));
  EXPECT_FALSE(cover.cancel()) << "the covered write would be lost";
  drain();
  EXPECT_EQ(partly.state(), TicketState::done);
  EXPECT_EQ(value_at(7), 3);
  EXPECT_EQ(value_at(8), 2);
  EXPECT_EQ(uploader().stats().superseded, 1U);
}

TEST_F(Queue, AStreamOfWritesToOnePlaceStillLandsBehindABacklog) {
  configure({.uploads_per_frame = 1});
  std::uint32_t x = 0;
  const auto stream = [&](Frame&) {
    write(++x, 1, 1), write(++x, 1, 1);
    must(uploader().enqueue(span(0, 1), Texels::take(repeated({7}, 4))));
  };
  rig.frames(12, stream);
  EXPECT_EQ(value_at(0), 7);
}

TEST_F(Queue, CancellingWorksUntilSomethingIsRecorded) {
  configure({.bytes_per_frame = 256});
  write(0, 256, 1);
  drain();
  bool released = false;
  const Bytes texels = repeated({2}, 1024);
  const Ticket early = must(uploader().enqueue(span(0, 256), Texels::borrow(texels, [&] { released = true; })));
  EXPECT_TRUE(early.cancel());
  drain();
  rig.frame();
  EXPECT_TRUE(released);
  EXPECT_TRUE(fails(early.result(), ErrorCode::cancelled));
  EXPECT_EQ(value_at(0), 1);

  const Ticket late = write(0, 256, 3);
  rig.frame();
  EXPECT_FALSE(late.cancel());
  EXPECT_TRUE(succeeds(uploader().finish()));
  EXPECT_EQ(value_at(255), 3);
}

TEST_F(Queue, AFullQueueRefusesOrBlocksAsTheCallerChose) {
  configure({.bytes_per_frame = 256, .queued_bytes = 600});
  write(0, 128, 1);
  EXPECT_TRUE(
      fails(uploader().enqueue(span(128, 128), Texels::take(repeated({2}, 512))), ErrorCode::busy, "queue is full"));
  EXPECT_EQ(uploader().stats().refused, 1U);

  std::atomic<TicketState> outcome = TicketState::pending;
  const std::jthread producer([&] {
    Upload upload = span(128, 128);
    upload.when_full = WhenFull::block;
    outcome = must(uploader().enqueue(upload, Texels::take(repeated({2}, 512)))).wait();
  });
  while (outcome == TicketState::pending) {
    rig.frame();
    EXPECT_LE(uploader().stats().queued_bytes, 600U);
  }
  EXPECT_EQ(outcome, TicketState::done);
  EXPECT_EQ(value_at(255), 2);
}

TEST_F(Queue, ShutdownEndsEveryTicket) {
  configure({.uploads_per_frame = 1});
  const Ticket sent = write(0, 1, 1);
  const Ticket waiting = write(1, 1, 2);
  Uploader& same = uploader();
  waiting.on_end([&](const Ticket&) {
    EXPECT_TRUE(fails(same.enqueue(span(0, 1), Texels::copy(noise(4))), ErrorCode::cancelled));
  });
  rig.frame();
  EXPECT_EQ(waiting.wait(std::chrono::milliseconds(1)), TicketState::pending);
  rig.destroy_streamer();
  EXPECT_EQ(sent.state(), TicketState::done);
  EXPECT_EQ(waiting.wait(), TicketState::cancelled);
}

TEST_F(Queue, ABacklogLeavesStagingForAnImmediateWrite) {
  configure({.uploads_per_frame = 2, .staging_bytes = 4_KiB});
  const ImageHandle other = rig.gpu->create_image({.extent = {64, 16}});
  rig.frame([&](Frame& frame) {
    for (std::uint32_t y = 0; y < 16; ++y) {
      must(uploader().enqueue({other, {.offset = {0, y}, .extent = {64, 1}}}, Texels::copy(repeated({1}, 256))));
    }
    EXPECT_TRUE(succeeds(uploader().write_now(frame, span(0, 64), repeated({7}, 256))));
  });
  EXPECT_EQ(value_at(63), 7);
  drain();
  rig.gpu->destroy(other);
}

}  // namespace
}  // namespace texstream::test
