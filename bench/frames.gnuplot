# Draws docs/frames.svg from the file that `./dev bench --frames frames.csv` writes:
#   gnuplot -c bench/frames.gnuplot frames.csv > docs/frames.svg
set terminal svg size 760,340 font "sans-serif,13" background "white"
set datafile separator ","
set logscale y
set yrange [0.01:10000]
set xrange [0:255]
set xlabel "frame"
set ylabel "render thread, ms"
set grid ytics linecolor "#d0d0d0"
set border 3
set tics nomirror
set key top right
times_of(trial) = strcol(1) eq trial ? column(3) : NaN
plot ARG1 using 2:(times_of("blocking_b")) with lines linewidth 1.5 linecolor "#c2410c" title "blocking, one texture a frame", \
     ARG1 using 2:(times_of("frames_b")) with lines linewidth 1.5 linecolor "#1d4ed8" title "texstream", \
     16.7 dashtype 2 linecolor "#606060" title "60 Hz"
