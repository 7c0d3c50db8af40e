#include "residency/load/file_log.hpp"

namespace texstream::residency {

void FileLog::error(Key key, const Error& error) {
  if (error.code != ErrorCode::device_lost) log(LogLevel::error, key, error, {});
}

void FileLog::warning(Key key, const Error& error, std::string_view consequence) {
  log(LogLevel::warning, key, error, consequence);
}

void FileLog::log(LogLevel level, Key key, const Error& error, std::string_view consequence) {
  had_memory_for([&] {
    upload_.monitor().defer([this, level, key, error, consequence] {
      upload_.context().log(level, concat(naming(mounts_.name(key), error).message, consequence));
    });
  });
}

void FileLog::trace_shown(const LoadPlan& plan) {
  if (!tracer_) return;
  had_memory_for([&] {
    upload_.monitor().defer([this, source = plan.source, level = plan.level, bytes = plan.gpu_bytes()] {
      const std::string name = mounts_.name(source.key);
      const TraceScope traced(tracer_, {LoadStage::show, source.texture, name, level, bytes});
    });
  });
}

}  // namespace texstream::residency
