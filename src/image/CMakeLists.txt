include(${PROJECT_SOURCE_DIR}/cmake/codecs.cmake)

target_sources(texstream PRIVATE
  bit_layout.cpp
  convert.cpp
  device_format.cpp
  downsample.cpp
  import.cpp
  ktx2.cpp
  ktx2_formats.cpp
  ktx_metadata.cpp
  level_layout.cpp
  memory_file.cpp
  mips.cpp
  open.cpp
  os.cpp
  probe.cpp
  reader.cpp
  supercompression.cpp
  texel_codec.cpp
  $<IF:$<BOOL:${UNIX}>,${CMAKE_CURRENT_SOURCE_DIR}/os_posix.cpp,${CMAKE_CURRENT_SOURCE_DIR}/os_portable.cpp>
)

texstream_link_package(zstd.h zstd)
texstream_link_package(libdeflate.h deflate)

texstream_codec(PNG SOURCES png.cpp PACKAGE PNG TARGET PNG::PNG)
texstream_codec(JPEG SOURCES jpeg.cpp PACKAGE JPEG TARGET JPEG::JPEG)

# GCC vectorises these loops only at -O3.
set_source_files_properties(convert.cpp downsample.cpp texel_codec.cpp TARGET_DIRECTORY texstream
  PROPERTIES COMPILE_OPTIONS $<$<AND:$<CXX_COMPILER_ID:GNU>,$<NOT:$<CONFIG:Debug>>>:-O3>)
