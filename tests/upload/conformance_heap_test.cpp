// The CPU heap runs out at each allocation of a call in turn. The call gives an error, and no upload is lost.
#include "support/failing_heap.hpp"
#include "upload/conformance.hpp"

namespace texstream::test {
namespace {

constexpr std::array heap_modes = {FailingHeap::Mode::once, FailingHeap::Mode::for_good};
constexpr TextureDesc small_image = {.extent = {16, 16}};

/// Runs `call` on a failing heap, and notes whether an allocation was refused.
struct HeapFault {
  std::uint32_t successes;
  FailingHeap::Mode mode;
  bool struck = false;

  template <class Call>
  auto during(Call&& call) {
    const FailingHeap heap(successes, mode);
    auto result = call();
    struck = heap.struck();
    return result;
  }
};

/// Calls attempt(HeapFault&) with the first allocation failing, then the second, and so on until none is left to fail.
template <class Attempt>
void for_each_allocation(Attempt&& attempt) {
  for (const FailingHeap::Mode mode : heap_modes) {
    std::uint32_t successes = 0;
    for (bool struck = true; struck && !testing::Test::HasFailure(); ++successes) {
      SCOPED_TRACE(testing::Message() << "allocation " << successes << " fails, mode " << static_cast<int>(mode));
      HeapFault fault{successes, mode};
      attempt(fault);
      struck = fault.struck;
    }
    EXPECT_GT(successes, 1U) << "no allocation was made to fail";
  }
}

/// A refused request leaves these as they were.
auto holdings(const UploadStats& stats) {
  return std::tuple(stats.enqueued, stats.pending, stats.superseded, stats.queued_bytes, stats.free_staging_bytes);
}

/// Returns true if the request was accepted. Otherwise it checks that the heap was the cause and that nothing changed.
template <class T>
bool accepted(const Result<T>& result, const HeapFault& fault, const UploadStats& before, const UploadStats& after) {
  if (result) return true;
  EXPECT_TRUE(fault.struck);
  EXPECT_TRUE(fails(result, ErrorCode::out_of_memory));
  EXPECT_EQ(holdings(after), holdings(before));
  EXPECT_EQ(after.refused, before.refused + 1);
  return false;
}

TEST_P(Conformance, EnqueueOnAFullHeapLosesNoEarlierWrite) {
  start();
  for (const Lifetime lifetime : {Lifetime::copied, Lifetime::borrowed}) {
    for_each_allocation([&](HeapFault& fault) {
      // The new write supersedes the second of these, and has to wait for the first and raise its priority.
      Target& target = make_target(small_image);
      write(target, level_region(small_image, 0));
      write(target, {.offset = {2, 2}, .extent = {3, 3}});
      const Upload upload = {.image = target.image, .region = {.extent = {8, 8}}, .priority = Priority::high};
      const Bytes texels = random_texels(random, small_image.format, upload.region.extent);
      int releases = 0;
      Texels source = lifetime == Lifetime::copied ? Texels::copy(texels) : Texels::borrow(texels, [&] { ++releases; });

      const UploadStats before = uploader->stats();
      const Result<Ticket> ticket = fault.during([&] { return uploader->enqueue(upload, std::move(source)); });
      if (accepted(ticket, fault, before, uploader->stats())) {
        target.model.write(upload.region, texels);
        tickets.push_back(*ticket);
      }
      ASSERT_TRUE(succeeds(uploader->finish(patience)));
      EXPECT_EQ(releases, lifetime == Lifetime::borrowed ? 1 : 0);
    });
  }
  expect_exact_texels();
  EXPECT_EQ(uploader->stats().free_staging_bytes, 1_MiB);
}

TEST_P(Conformance, AReservationOnAFullHeapGivesItsSpaceBack) {
  start();
  for_each_allocation([&](HeapFault& fault) {
    Target& target = make_target(small_image);
    write_every_level(target);
    const Upload upload = {target.image, level_region(small_image, 0)};
    const Bytes texels = random_texels(random, small_image.format, small_image.extent);
    const std::size_t row_bytes = packed_bytes(small_image.format, {small_image.extent.width});

    const UploadStats before = uploader->stats();
    const Result<Ticket> ticket = fault.during([&]() -> Result<Ticket> {
      TS_ASSIGN(Reservation space, uploader->reserve(upload));
      return fill_and_enqueue(std::move(space), row_bytes, texels);
    });
    if (accepted(ticket, fault, before, uploader->stats())) target.model.write(upload.region, texels);
    ASSERT_TRUE(succeeds(uploader->finish(patience)));
  });
  expect_exact_texels();
  EXPECT_EQ(uploader->stats().free_staging_bytes, 1_MiB);
}

TEST_P(Conformance, WriteNowOnAFullHeapRecordsAllOrNothing) {
  for_each_allocation([&](HeapFault& fault) {
    // Each attempt has a new device, so that the backend's own lists have to grow during the call too.
    restart_device();
    start();
    Target& target = make_target(small_image);
    const Upload upload = {target.image, level_region(small_image, 0)};
    const Bytes texels = random_texels(random, small_image.format, small_image.extent);
    Frame frame = uploader->begin_frame(gpu->begin());
    write_every_level(target);

    const UploadStats before = uploader->stats();
    const Result<Ticket> ticket = fault.during([&] { return uploader->write_now(frame, upload, texels); });
    if (accepted(ticket, fault, before, uploader->stats())) {
      target.model.write(upload.region, texels);
      tickets.push_back(*ticket);
    } else {
      EXPECT_EQ(uploader->stats().frame_bytes, before.frame_bytes);
    }
    gpu->submit(uploader->end_frame(std::move(frame)));
    expect_exact_texels();
    EXPECT_EQ(uploader->stats().free_staging_bytes, 1_MiB);
  });
}

TEST_P(Conformance, AFrameOnAFullHeapDelaysOrFailsItsUploads) {
  for_each_allocation([&](HeapFault& fault) {
    restart_device();
    start();
    Target& target = make_target(small_image);
    const Ticket ticket = write(target, level_region(small_image, 0));
    UploadPhase phase = gpu->begin();
    gpu->submit(fault.during([&] { return uploader->end_frame(uploader->begin_frame(std::move(phase))); }));

    ASSERT_TRUE(succeeds(uploader->finish(patience)));
    if (!ticket.result()) {
      EXPECT_TRUE(fails(ticket.result(), ErrorCode::out_of_memory));
      tickets.clear();
      write_every_level(target);
    }
    expect_exact_texels();
    EXPECT_EQ(uploader->stats().free_staging_bytes, 1_MiB);
  });
}

TEST_P(Conformance, RetiringNeedsNoMemoryAndWaitsForTheFrame) {
  struct Counted final : gpu::Resource {
    explicit Counted(int& count) : alive(count) { ++alive; }
    ~Counted() override { --alive; }
    int& alive;
  };
  start();
  gpu::Context& context = *detail::Access::context(gpu->device());
  int alive = 0;
  // A list this long would overflow the stack if it were destroyed by recursion.
  std::vector<std::unique_ptr<Counted>> resources(200'000);
  for (auto& resource : resources) resource = std::make_unique<Counted>(alive);

  Frame frame = uploader->begin_frame(gpu->begin());
  {
    const FailingHeap heap(0, FailingHeap::Mode::for_good);
    for (std::size_t i = 0; i < resources.size(); i += 2) {
      context.retire(std::move(resources[i]));
      context.retire_shared(std::move(resources[i + 1]));
    }
    gpu::Resources expired;
    context.take_expired(expired);
    EXPECT_FALSE(heap.struck());
  }
  EXPECT_EQ(alive, 200'000);
  gpu->submit(uploader->end_frame(std::move(frame)));
  uploader.reset();
  EXPECT_EQ(alive, 0);
}

}  // namespace
}  // namespace texstream::test
