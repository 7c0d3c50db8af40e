target_sources(texstream PRIVATE
  format.cpp
  log.cpp
  os/file.cpp
  os/limits.cpp
  os/thread.cpp
  result.cpp
  scratch_pool.cpp
  task_runner.cpp
  texture_desc.cpp
  thread_pool.cpp
)
target_sources(${internals} PRIVATE
  error.cpp
  os/library.cpp
)

option(TEXSTREAM_PORTABLE_FILES "Read files through the standard library even where there is POSIX" OFF)
mark_as_advanced(TEXSTREAM_PORTABLE_FILES)
if(WIN32)
  # The macros of windows.h must not reach the library's other files.
  texstream_separate_unit(windows os/file_windows.cpp os/folder_windows.cpp os/win32.cpp)
  set_source_files_properties(os/library.cpp os/thread.cpp TARGET_DIRECTORY texstream
    PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
elseif(UNIX AND NOT TEXSTREAM_PORTABLE_FILES)
  target_sources(texstream PRIVATE os/file_posix.cpp os/folder_standard.cpp)
else()
  target_sources(texstream PRIVATE os/file_portable.cpp os/folder_standard.cpp)
endif()
