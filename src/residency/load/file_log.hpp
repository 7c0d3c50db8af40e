#pragma once

#include <string_view>

#include "residency/load/load_plan.hpp"

namespace texstream::residency {

/// Tells the host's log and tracer about a file. Call it under the streamer's lock. The host's code, which also gives
/// the file's name, runs once that is released. A message for which there is no memory is dropped.
class FileLog {
 public:
  FileLog(upload::Engine& upload, const content::Mounts& mounts, Tracer* tracer)
      : upload_(upload), mounts_(mounts), tracer_(tracer) {}

  /// A texture has failed. The loss of the device is left out, since that is logged once and not for each texture.
  void error(Key key, const Error& error);
  /// `consequence` is appended to the message, and has to be a literal.
  void warning(Key key, const Error& error, std::string_view consequence);
  /// The image of this plan is complete.
  void trace_shown(const LoadPlan& plan);

 private:
  void log(LogLevel level, Key key, const Error& error, std::string_view consequence);

  upload::Engine& upload_;
  const content::Mounts& mounts_;
  Tracer* tracer_;
};

}  // namespace texstream::residency
