target_sources(texstream PRIVATE
  folder.cpp
  names.cpp
  source.cpp
  watcher.cpp
)
