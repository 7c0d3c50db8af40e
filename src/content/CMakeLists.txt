target_sources(texstream PRIVATE
  source.cpp
)
