// The command, given a file that it may not read.
#include <future>

#include <linux/capability.h>
#include <sys/prctl.h>

#include "support/pictures.hpp"
#include "tool/command.hpp"

namespace texstream::test {
namespace {

using DeniedFile = Command;

TEST_F(DeniedFile, IsNamedByViewAndNotBlamedOnTheBudget) {
  const Bytes png = make_png(1, 1, 3, bytes_of({1, 2, 3}));
  folder.write("open.png", png);
  std::filesystem::permissions(folder.write("denied.png", png), std::filesystem::perms::none);
  const auto view = [&](Arguments arguments) {
    arguments.insert(arguments.end(), {"--size", "32x32", "--frames", "2", "--settle"});
    // Root reads any file. It gives that up here for the programs that this one thread starts.
    const auto run_without_privilege = [&] {
      prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE, 0, 0, 0);
      prctl(PR_CAPBSET_DROP, CAP_DAC_READ_SEARCH, 0, 0, 0);
      return run_on_gpu(arguments);
    };
    return std::async(std::launch::async, run_without_privilege).get();
  };
  const Outcome alone = view({"view", "denied.png"});
  EXPECT_TRUE(ended(alone, 1, "denied.png: Permission denied"));
  const Outcome among_others = view({"view", "denied.png", "open.png"});
  EXPECT_TRUE(ended(among_others, 0, "denied.png: Permission denied"));
  EXPECT_EQ((alone.err + among_others.err).find("no room"), std::string::npos);
}

}  // namespace
}  // namespace texstream::test
