#pragma once

#include <texstream/trace.hpp>

namespace texstream::residency {

/// One stage of a load, for the host's tracer if it has one. Never under the lock.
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
