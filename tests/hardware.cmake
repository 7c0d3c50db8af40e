# The streamer's tests on the profiles of support/vulkan/hardware. `./dev test` runs a few suites on each, and
# `./dev hardware` runs all of them.

# texstream_test_as(PROFILE NAME PROGRAM FILTER [add_test OPTION...])
function(texstream_test_as profile name program filter)
  set(driver lavapipe)
  if(profile STREQUAL phone)
    # Only SwiftShader has a phone's formats. The two tests that are left out are about BC formats.
    set(driver swiftshader)
    string(APPEND filter "-*.BlockCompressedFilesOfOddSizesLoadAtTheirTrueSize:*.ACompressedOneStartsAsZerosToo")
  endif()
  add_test(NAME ${name}.${profile} COMMAND ${program}_test --gtest_brief=1 --gtest_filter=${filter} ${ARGN})
  set_tests_properties(${name}.${profile} PROPERTIES
    TIMEOUT 600 ENVIRONMENT "TEXSTREAM_TEST_DRIVER=${driver};TEXSTREAM_TEST_HARDWARE=${profile}")
endfunction()

foreach(profile discrete no_rebar integrated apple phone)
  texstream_test_as(${profile} hardware residency "MipStreaming.*:Blocking.*:ShaderDemand.*")
  foreach(program residency material conformance)
    texstream_test_as(${profile} hardware.${program} ${program} "*" CONFIGURATIONS hardware)
  endforeach()
endforeach()
