// Names that no one code page of Windows can hold.
#include "support/text.hpp"
#include "tool/command.hpp"

namespace texstream::test {
namespace {

using OnceNames = Command;

TEST_F(OnceNames, InAnyScriptReachEveryCommandAndComeBackAsUtf8) {
  const Bytes texels = repeated({10, 20, 30, 255}, 16);
  folder.write("Grüße/空 🧱.png", make_png(4, 4, 4, texels));
  EXPECT_EQ(json_fields(run({"inspect", "Grüße/空 🧱.png", "--json"}).out)["/file"], "\"Grüße/空 🧱.png\"");
  EXPECT_TRUE(ended(run({"verify", "Grüße/стена.png"}), 1, "Grüße/стена.png"));
  ASSERT_TRUE(ended(run({"pack", "Grüße", "-o", "пак/空.tpak", "--data", "空*", "--report", "отчёт.json"}), 0));
  EXPECT_EQ(json_fields(text("отчёт.json"))["/entries/0/name"], "\"空 🧱.png\"");
  ASSERT_TRUE(ended(run({"unpack", "пак/空.tpak", "-o", "żółw"}), 0));
  EXPECT_TRUE(ended(run({"inspect", "żółw/空 🧱.png.ktx2"}), 0, "R8G8B8A8_UNORM"));
  const Arguments readback = {"readback", "пак/空.tpak", "--name", "空 🧱.png", "-o", "绘.png"};
  ASSERT_TRUE(ended(run_on_gpu(readback, ToolDriver::named("gl")), 0));
  EXPECT_EQ(count_near(picture("绘.png"), {10, 20, 30, 255}, 0), 16U);
}

TEST(OnceText, FractionsAreReadWholeOrNotAtAll) {
  for (const char* text : {"0.5", ".5", "5e-1", "0.50"}) EXPECT_EQ(tool::parse_real(text), 0.5) << text;
  for (const char* text : {"", ".", " 0.5", "0.5 ", "0,5", "0.5.1", "1e", "nan", "inf", "0x1p-1"}) {
    EXPECT_EQ(tool::parse_real(text), std::nullopt) << text;
  }
}

}  // namespace
}  // namespace texstream::test
