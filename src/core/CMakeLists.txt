target_sources(texstream PRIVATE
  error.cpp
  format.cpp
  result.cpp
  texture_desc.cpp
)
