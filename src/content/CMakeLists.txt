target_sources(texstream PRIVATE
  checked_file.cpp
  cook.cpp
  cook_folder.cpp
  cook_texture.cpp
  folder.cpp
  hash.cpp
  layered.cpp
  memory_source.cpp
  mounts.cpp
  names.cpp
  output_file.cpp
  pack.cpp
  pack_record.cpp
  pack_table.cpp
  sequences.cpp
  source.cpp
  unpack.cpp
  watched_pack.cpp
  watcher.cpp
)

texstream_link_package(xxhash.h xxhash)
texstream_codec(UNICODE HEADER utf8proc.h LIBRARIES utf8proc)
