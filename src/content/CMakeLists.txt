target_sources(texstream PRIVATE
  folder.cpp
  mounts.cpp
  names.cpp
  sequences.cpp
  source.cpp
  watcher.cpp
)
