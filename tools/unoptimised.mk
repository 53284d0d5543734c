# Packages that are only tested against compile three times as fast unoptimised.
CFLAGS = -O0 -w
CXXFLAGS = -O0 -w
CXX11FLAGS = -O0 -w
CXX14FLAGS = -O0 -w
CXX17FLAGS = -O0 -w
CXX20FLAGS = -O0 -w
