// Fences, lost contexts and failed allocations, through wrapped entry points.
#include <set>

#include "gl/wrapped_gl.hpp"

namespace texstream::test {
namespace {

using GlFaults = WrappedGl;

// A fence that was never flushed may never signal, and a wait can succeed with either of two codes. Here the host never
// swaps or flushes, and the GPU gets to a fence only when someone waits for it.
TEST_F(GlFaults, FencesAreFlushedAndBothSuccessCodesEndAWait) {
  std::set<GLsync> unflushed;
  GLenum success = GL_NONE;
  int waits = 0;
  TS_WRAP(glFenceSync,
          [&](GLenum condition, GLbitfield flags) { return *unflushed.insert(glFenceSync(condition, flags)).first; });
  TS_WRAP(glFlush, [&] { unflushed.clear(), glFlush(); });
  TS_WRAP(glClientWaitSync, [&](GLsync fence, GLbitfield, GLuint64 timeout) -> GLenum {
    if (unflushed.contains(fence)) return GL_WAIT_FAILED;
    if (timeout == 0 || ++waits % 3 == 0) return GL_TIMEOUT_EXPIRED;
    glClientWaitSync(fence, 0, GL_TIMEOUT_IGNORED);
    return success;
  });
  for (const GLenum status : std::to_array<GLenum>({GL_ALREADY_SIGNALED, GL_CONDITION_SATISFIED})) {
    success = status;
    start({.staging_bytes = 4_KiB});
    const TextureDesc desc = {.extent = {64, 64}};
    const ImageHandle image = must(device->create_image(desc));
    const Bytes texels = some_texels(desc);
    const Ticket ticket = send(image, texels);
    while (ticket.state() == TicketState::pending) run_frame();
    finish();
    EXPECT_EQ(ticket.state(), TicketState::done);
    EXPECT_TRUE(read(image) == texels);
    detach();
  }
  EXPECT_GT(waits, 8);
}

// A wait that times out is not a lost context: the GPU may still be using everything.
TEST_F(GlFaults, ATimeoutFreesNothingAndIsRetried) {
  TS_WRAP(glClientWaitSync, nullptr);
  start();
  const ImageHandle image = must(device->create_image({}));
  const Ticket ticket = send(image, Bytes(4));
  int timeouts = 0;
  TS_WRAP(glClientWaitSync, [&](GLsync fence, GLbitfield flags, GLuint64 timeout) -> GLenum {
    if (timeouts == 2) return glClientWaitSync(fence, flags, timeout);
    EXPECT_EQ(ticket.state(), TicketState::pending);
    EXPECT_TRUE(deleted_names.empty());
    timeouts += timeout != 0;
    return GL_TIMEOUT_EXPIRED;
  });
  run_frame();
  ASSERT_TRUE(succeeds(device->destroy(image)));
  for (int frame = 0; frame < 4; ++frame) run_frame();
  EXPECT_EQ(timeouts, 2);
  EXPECT_EQ(ticket.state(), TicketState::done);
  EXPECT_EQ(deleted_names.size(), 1U);
  EXPECT_TRUE(succeeds(device->status()));
  detach();
}

class GlLoss : public WrappedGl {
 protected:
  // With one upload on the GPU and one still waiting, `lose` breaks the context.
  void expect_final_loss(const std::function<void()>& lose, std::string_view cause) {
    TS_WRAP(glClientWaitSync, nullptr);
    TS_WRAP(glFenceSync, nullptr);
    TS_WRAP(glGetGraphicsResetStatus, nullptr);
    start({.uploads_per_frame = 1, .staging_bytes = 64_KiB});
    TS_WRAP(glClientWaitSync, [](auto...) -> GLenum { return GL_TIMEOUT_EXPIRED; });
    const std::array images = {must(device->create_image({})), must(device->create_image({}))};
    const std::array tickets = {send(images[0], Bytes(4)), send(images[1], Bytes(4))};
    run_frame();
    lose();

    EXPECT_TRUE(fails(uploader->finish(), ErrorCode::device_lost, cause));
    for (const Ticket& ticket : tickets) EXPECT_TRUE(fails(ticket.result(), ErrorCode::device_lost));
    for (int frame = 0; frame < 4; ++frame) run_frame();
    EXPECT_TRUE(fails(device->status(), ErrorCode::device_lost, cause));
    EXPECT_TRUE(fails(device->create_image({}), ErrorCode::device_lost));
    EXPECT_TRUE(fails(uploader->enqueue({images[0]}, Texels::take(Bytes(4))), ErrorCode::device_lost));
    detach();
    EXPECT_NE(log.find(cause), std::string::npos) << log;
    EXPECT_EQ(log.find(cause), log.rfind(cause)) << log;
    EXPECT_EQ(deleted_names.size(), 2U);
  }
};

// Polling a fence of a lost context must not spin for ever. The three tests that follow lose it in other ways.
TEST_F(GlLoss, AFailedWaitIsFinal) {
  expect_final_loss([this] { TS_WRAP(glClientWaitSync, [](auto...) -> GLenum { return GL_WAIT_FAILED; }); },
                    "GL_WAIT_FAILED");
}

TEST_F(GlLoss, AContextThatSaysItIsLostIsFinal) {
  expect_final_loss([this] { TS_WRAP(glGetError, []() -> GLenum { return GL_CONTEXT_LOST; }); }, "context was lost");
}

TEST_F(GlLoss, AResetThatIsReportedOnlyOnceIsFinal) {
  if (gl_driver() == "gl33") GTEST_SKIP() << "3.3 cannot report a reset";
  const auto once = [status = GLenum{GL_UNKNOWN_CONTEXT_RESET}]() mutable { return std::exchange(status, 0); };
  expect_final_loss([&] { TS_WRAP(glGetGraphicsResetStatus, once); }, "context was reset");
}

TEST_F(GlLoss, ADriverThatMakesNoMoreFencesIsFinal) {
  expect_final_loss([this] { TS_WRAP(glFenceSync, [](auto...) { return GLsync{}; }); }, "no more fences");
}

// Fails the nth call that allocates, and counts the objects that are alive.
class GlAllocation : public WrappedGl {
 protected:
  GlAllocation() {
#define TS_MAY_FAIL(function) \
  TS_WRAP(function, [this](auto... given) { return runs_out() ? decltype(function(given...))() : function(given...); })
    TS_MAY_FAIL(glBufferData);
    TS_MAY_FAIL(glBufferStorage);
    TS_MAY_FAIL(glMapBufferRange);
    TS_MAY_FAIL(glTexStorage2D);
    TS_MAY_FAIL(glTexImage2D);
    TS_MAY_FAIL(glTexSubImage2D);
    TS_MAY_FAIL(glCopyImageSubData);
#undef TS_MAY_FAIL
    TS_WRAP(glFenceSync, [this](auto... given) { return runs_out() ? nullptr : (++alive, glFenceSync(given...)); });
    TS_WRAP(glDeleteSync, [this](GLsync fence) { --alive, glDeleteSync(fence); });
    TS_WRAP(glGenBuffers, counting(glGenBuffers, 1));
    TS_WRAP(glGenTextures, counting(glGenTextures, 1));
    TS_WRAP(glDeleteBuffers, counting(glDeleteBuffers, -1));
    TS_WRAP(glDeleteTextures, counting(glDeleteTextures, -1));
  }

  // Returns the first error, or else checks the texels.
  Result<void> upload_once(StagingStrategy strategy) {
    TS_ASSIGN(device, gl::Device::attach(device_options()));
    TS_ASSIGN(uploader, Uploader::create(*device, {.settings = {.staging_bytes = 4_KiB, .strategy = strategy},
                                                   .worker_threads = 1}));
    const TextureDesc desc = {.extent = {8, 8}, .levels = 2};
    TS_ASSIGN(const ImageHandle image, device->create_image(desc));
    // The first upload has the ring made, and the second goes through it.
    send(image, some_texels(desc));
    run_frame();
    const Bytes texels = some_texels(desc);
    const Ticket ticket = send(image, texels);
    run_frame();
    TS_TRY(uploader->finish());
    TS_TRY(ticket.result());
    EXPECT_TRUE(read(image) == texels);
    return {};
  }

  int calls_until_failure = 0;
  int alive = 0;

 private:
  bool runs_out() {
    if (--calls_until_failure != 0) return false;
    injected_error = GL_OUT_OF_MEMORY;
    return true;
  }

  template <class Names>
  std::function<void(GLsizei, Names)> counting(void(APIENTRY* function)(GLsizei, Names), int change) {
    return [this, function, change](GLsizei count, Names names) { alive += change * count, function(count, names); };
  }
};

TEST_F(GlAllocation, EachFailureIsSurvivedOrReportedAndNothingLeaks) {
  for (const StagingStrategy strategy : strategies()) {
    int reported = 0;
    int nth = 0;
    do {
      SCOPED_TRACE(concat(to_string(strategy), ", call ", ++nth));
      calls_until_failure = nth;
      if (const Result<void> result = upload_once(strategy); !result) {
        EXPECT_TRUE(fails(result, ErrorCode::out_of_memory, "GL_OUT_OF_MEMORY"));
        ++reported;
      }
      detach();
      EXPECT_EQ(alive, 0);
      EXPECT_EQ(std::exchange(injected_error, 0), GLenum{GL_NO_ERROR}) << "our error was left for the host";
      EXPECT_EQ(glGetError(), GLenum{GL_NO_ERROR}) << "our error was left for the host";
    } while (calls_until_failure <= 0);
    EXPECT_GT(reported, 0);
    EXPECT_LT(reported, nth - 2);
  }
}

TEST_F(GlFaults, AnUploadThatAlwaysRunsOutOfMemoryFailsItsTicket) {
  TS_WRAP(glTexSubImage2D, [this](auto...) { injected_error = GL_OUT_OF_MEMORY; });
  start();
  const Ticket ticket = send(must(device->create_image({})), Bytes(4));
  finish();
  EXPECT_TRUE(fails(ticket.result(), ErrorCode::out_of_memory, "GL_OUT_OF_MEMORY"));
  EXPECT_TRUE(succeeds(device->status()));
}

TEST_F(GlFaults, TexelsSurviveAPixelBufferThatLosesItsContents) {
  TS_WRAP(glUnmapBuffer, [](GLenum target) -> GLboolean {
    glUnmapBuffer(target);
    glBufferSubData(target, 0, 4, "lost");
    return GL_FALSE;
  });
  start({.staging_bytes = 4_KiB, .strategy = StagingStrategy::orphaned});
  const ImageHandle image = must(device->create_image({}));
  const Bytes texel = some_texels({});
  send(image, texel);
  finish();
  EXPECT_EQ(read(image), texel);
}

}  // namespace
}  // namespace texstream::test
