target_sources(texstream PRIVATE
  checked_file.cpp
  folder.cpp
  folder_index.cpp
  hash.cpp
  layered.cpp
  loose_folder.cpp
  loose_index.cpp
  memory_source.cpp
  mounts.cpp
  names.cpp
  output_file.cpp
  pack.cpp
  pack_record.cpp
  pack_table.cpp
  sequences.cpp
  shared_file.cpp
  source.cpp
  unpack.cpp
  watch_counts.cpp
  watched_keys.cpp
  watched_pack.cpp
  watcher.cpp
)

# A static link takes whole object files, so the cooker has one of its own, which a host that only streams leaves out.
texstream_separate_unit(cooker
  content_choice.cpp
  cook.cpp
  cook_folder.cpp
  cook_progress.cpp
  cook_texture.cpp
  map_names.cpp
  shared_loops.cpp
  texel_checks.cpp
)

texstream_link_package(xxhash.h xxhash)
texstream_codec(UNICODE HEADER utf8proc.h LIBRARIES utf8proc)
