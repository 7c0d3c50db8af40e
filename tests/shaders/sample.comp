#version 460
#include "sample.glsl"
