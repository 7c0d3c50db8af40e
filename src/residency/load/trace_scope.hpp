#pragma once

#include <texstream/trace.hpp>

namespace texstream::residency {

/// Reports one stage of a load to the host's tracer, if there is one. Never make one under the streamer's lock.
class TraceScope {
 public:
  TraceScope(Tracer* tracer, const TraceEvent& event) : tracer_(tracer), event_(event) {
    if (tracer_) tracer_->begin(event_);
  }
  TraceScope(const TraceScope&) = delete;
  TraceScope& operator=(const TraceScope&) = delete;
  ~TraceScope() {
    if (tracer_) tracer_->end(event_);
  }

 private:
  Tracer* tracer_;
  TraceEvent event_;
};

}  // namespace texstream::residency
