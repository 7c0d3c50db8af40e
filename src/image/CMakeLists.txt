target_sources(texstream PRIVATE
  bc6h_block.cpp
  bc7_block.cpp
  bc_decode.cpp
  bit_layout.cpp
  bptc_decode.cpp
  convert.cpp
  dds.cpp
  dds_formats.cpp
  decoded.cpp
  device_format.cpp
  downsample.cpp
  etc2.cpp
  flip.cpp
  import.cpp
  ktx1.cpp
  ktx1_formats.cpp
  ktx2.cpp
  ktx2_descriptor.cpp
  ktx2_formats.cpp
  ktx2_writer.cpp
  ktx_metadata.cpp
  level_layout.cpp
  memory_file.cpp
  mips.cpp
  open.cpp
  probe.cpp
  read_ahead.cpp
  reader.cpp
  row_decoders.cpp
  samples.cpp
  signed_normals.cpp
  supercompression.cpp
  texel_codec.cpp
)

texstream_link_package(zstd.h zstd)

texstream_codec(ZLIB SOURCES zlib.cpp HEADER libdeflate.h LIBRARIES deflate)
texstream_codec(PNG SOURCES png.cpp PACKAGE PNG TARGET PNG::PNG MODULE libpng)
if(TEXSTREAM_PNG AND TEXSTREAM_ZLIB)
  target_sources(texstream PRIVATE png_common.cpp)
endif()
texstream_codec(JPEG SOURCES jpeg.cpp PACKAGE JPEG TARGET JPEG::JPEG MODULE libjpeg)
texstream_codec(TGA SOURCES tga.cpp)
texstream_codec(BMP SOURCES bmp.cpp)
texstream_codec(HDR SOURCES hdr.cpp)
texstream_codec(WEBP SOURCES webp.cpp HEADER webp/demux.h LIBRARIES webpdemux webp)
texstream_codec(EXR SOURCES exr.cpp exr_channels.cpp PACKAGE OpenEXR TARGET OpenEXR::OpenEXR MODULE OpenEXR)
texstream_codec(TIFF SOURCES tiff.cpp tiff_file.cpp PACKAGE TIFF TARGET TIFF::TIFF MODULE libtiff-4)
texstream_codec(PSD SOURCES psd.cpp)
texstream_codec(GIF SOURCES gif.cpp PACKAGE GIF TARGET GIF::GIF)
texstream_codec(ASTC_FILE SOURCES astc_file.cpp)
texstream_codec(ASTC SOURCES astc.cpp PACKAGE astcenc TARGET astcenc::astcenc)

set(basis_loops bc_blocks.cpp etc1s_transcode.cpp etc_blocks.cpp slice.cpp uastc.cpp uastc_to_astc.cpp
  uastc_to_bc7.cpp uastc_transcode.cpp)
set(basis_sources ${basis_loops} basis_file.cpp codebooks.cpp huffman.cpp ktx2_etc1s.cpp ramp_fits.cpp readers.cpp
  target.cpp)
list(TRANSFORM basis_loops PREPEND basis/)
list(TRANSFORM basis_sources PREPEND basis/)
texstream_codec(BASIS SOURCES ${basis_sources})

add_subdirectory(encode)

# GCC vectorises these loops only at -O3.
set_source_files_properties(convert.cpp downsample.cpp png_common.cpp texel_codec.cpp ${basis_loops}
  TARGET_DIRECTORY texstream PROPERTIES COMPILE_OPTIONS $<$<AND:$<CXX_COMPILER_ID:GNU>,$<NOT:$<CONFIG:Debug>>>:-O3>)
