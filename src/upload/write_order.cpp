#include "upload/write_order.hpp"

namespace texstream::upload {

bool WriteOrder::must_wait(const Write& write) const {
  bool waits = false;
  for_each_overlapping(write.region, [&](const Write& other) {
    const PendingUpload& upload = *other.upload;
    waits = waits || (other.order < write.order && upload.progress().recorded < upload.stream().size());
  });
  return waits;
}

bool WriteOrder::must_yield_staging(Write& write) {
  if (write.predecessors_have_staging) return false;
  bool yields = false;
  search_predecessors(write, [&](const Write& earlier) {
    yields = yields || earlier.upload->progress().assigned < earlier.upload->stream().size();
    return !yields && !earlier.predecessors_have_staging;
  });
  write.predecessors_have_staging = !yields;
  return yields;
}

}  // namespace texstream::upload
