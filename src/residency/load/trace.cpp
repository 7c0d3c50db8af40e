#include <texstream/trace.hpp>

namespace texstream {

std::string_view to_string(LoadStage stage) {
  switch (stage) {
    case LoadStage::open: return "open";
    case LoadStage::allocate: return "allocate";
    case LoadStage::decode: return "decode";
    case LoadStage::fill: return "fill";
    case LoadStage::show: return "show";
  }
  return "unknown";
}

}  // namespace texstream
