#version 320 es
#include "sample.glsl"
