# The tests that do not run on Windows, each with its reason. Every other test does. `./dev windows` prints this list.

set(left_out_list ${CMAKE_CURRENT_BINARY_DIR}/left-out.txt)
file(WRITE ${left_out_list} "Left out on Windows:\n")

# leave_out(REASON [DRIVERS NAME...] [PROGRAMS NAME...] [TESTS PATTERN...])
# PROGRAMS are named as for texstream_test_program(), and TESTS as for --gtest_filter.
function(leave_out reason)
  set(kinds DRIVERS PROGRAMS TESTS)
  cmake_parse_arguments(PARSE_ARGV 1 these "" "" "${kinds}")
  file(APPEND ${left_out_list} "  ${reason}\n")
  foreach(kind IN LISTS kinds)
    if(these_${kind})
      set(left_out_${kind} ${left_out_${kind}} ${these_${kind}} PARENT_SCOPE)
      list(JOIN these_${kind} " " names)
      string(TOLOWER ${kind} label)
      file(APPEND ${left_out_list} "    ${label}: ${names}\n")
    endif()
  endforeach()
endfunction()

leave_out("One driver of each API is enough, since under Wine they are Linux's own."
  DRIVERS swiftshader stock gl33 PROGRAMS hardware)
leave_out("They take their OpenGL context from EGL, and scripts start them as Linux programs."
  PROGRAMS examples released pack_command)
leave_out("They put faults into POSIX calls, or read /proc."
  PROGRAMS file_fault file_work soak
  TESTS Cooking.AFullDiskOrAStopLeavesThePreviousPackWhole Cooking.AKillLeavesThePreviousPackWholeAndTheNextRunTidiesUp
    Watcher.SeesAChangeWithinOneTickOfTheClock DeniedFile.* Storage.MostOfTheProcesssFilesAreLeftToTheHost
    Storage.WorkersKeepTheirShareOfABusyMachine)
leave_out("They drive a window through X11." PROGRAMS glfw_context glfw_exit viewer)
leave_out("They make symbolic links, which MinGW and Wine cannot."
  TESTS Cooking.SkipsOtherFilesAndFailsOnDamagedTextures Damage.WhatIsNoTextureGetsItsOwnMessage
    Folder.SaysWhatIsWrongWithAPath OnceCommand.VerifyNamesWhatIsDamagedAndSkipsOtherFiles
    Packs.UnpackNeverWritesOutsideItsFolder)
leave_out("Windows does not tell apart names that differ in case."
  TESTS Folder.NamesEveryFileThatDiffersOnlyInCase Folder.UsesTheOneFileInAnotherCaseAndWarnsOnce)
leave_out("Their files have names that Windows forbids."
  TESTS OnceCommand.NamesStayTextWhateverBytesTheyHold OnceView.FindsAModelsFilesHoweverTheirNamesAreWritten
    OnceView.TracesFramesAndLoadsWhateverTheirNames View.ShowsEveryShapeAndListsDamagedFiles)
leave_out("It saves with MoveFileEx, which replaces no open file. WindowsFiles.* save in the ways that do."
  TESTS Watcher.ALoadInFlightOutlastsASaveByRenaming)
leave_out("Under Wine a test cannot take the driver away, nor turn on synchronization validation."
  TESTS Manual.TheFilterDropsTheMessagesOfDrawingToARenderTargetAndKeepsOthers
    OnceCommand.AMissingDriverIsNamedAndInspectNeedsNone Validation.SeesAHazardAcrossSubmissions)
leave_out("Wine 8 does not pass VK_EXT_host_image_copy on." PROGRAMS host_image_copy)
leave_out("RapidCheck is not built for Windows." TESTS Property.*)
if(NOT TEXSTREAM_EXR)
  leave_out("This build has no OpenEXR." TESTS Exr*)
endif()
if(NOT TEXSTREAM_TIFF)
  leave_out("This build has no libtiff." TESTS Tiff.*)
endif()
if(NOT TEXSTREAM_ASTC)
  leave_out("This build has no astcenc, which they need to encode ASTC or to decode it on the CPU."
    TESTS AstcFile.IsHdrIfItsBlocksAre AstcFile.StaysCompressedAndTakesItsColorSpaceFromTheRequest
      BasisFile.UastcHdrThatSaysItIsAstcLoadsAsAstc BasisTarget.Etc1sAlsoBecomesBc7OrAstcWhereThereIsNothingElse
      BasisStreaming.EveryColourTargetShowsTheTexture BasisTarget.OpaqueTexelsStayOpaque
      BasisTarget.EveryUastcModeAndPatternSurvivesAsAstcAndAsBc7 BasisTarget.FollowsTheDeviceAndTheChannels
      Flip.DecodesBlocksThatCannotBeFlippedAndSaysSo Import.DecodesAstcInEveryLevelAndLayer
      Import.EveryFormatLoadsOnTheBarestDeviceOrIsRefusedByName)
endif()
