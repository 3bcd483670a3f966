# Utilization against speed, for our allocators and their peers. `make plots` writes the data:
#     sh bench/peers.sh --format csv >build/peers.csv && gnuplot plot/peers.gp
# Set `data`, `out` or `traces` with -e to read or write another file, or to name the traces.
if (!exists("data")) data = "build/peers.csv"
if (!exists("out")) out = "build/peers.png"
if (!exists("traces")) traces = "the shipped traces"
width = 760
height = 440
load "plot/style.gp"

set datafile separator ","
# Columns: trace, allocator, util, kops, p999_secs, speed_ratio, and the ends of its interval.
is_peer(file) = file[1:3] eq "lib"
stem(file) = file[4:strstrt(file, "malloc") + 5]
name(file) = file eq "libc" ? "glibc" : is_peer(file) ? stem(file) : file eq "mm.c" ? file : file.".c"
colour(file) = is_peer(file) ? 0xd55e00 : 0x0072b2
speed(peers) = strcol(1) eq "overall" && is_peer(strcol(2)) == peers ? column(6) : NaN

set label "Utilization against speed, on ".traces at screen sx(70), sy(20) font bold
set label "Up and to the right is better. Ours (circles) are not thread-safe; the peers (squares) are." \
    at screen sx(70), sy(40) font small textcolor rgb faint
set label "A peer's utilization is its peak payload over its resident memory, which counts whole pages." \
    at screen sx(70), sy(56) font small textcolor rgb faint
set lmargin at screen sx(70)
set rmargin at screen sx(width - 30)
set tmargin at screen sy(76)
set bmargin at screen sy(height - 56)
set grid linecolor rgb rule linetype 1 linewidth 0.7
set xlabel "speed, as a multiple of glibc's (geometric mean)"
set ylabel "mean utilization"
set xrange [0:*]
set autoscale xfixmax
set yrange [40:100]
set xtics 1 format "%.0f×"
set ytics 10 format "%.0f%%"
set offsets 0, 0.6, 0, 0

plot for [peers = 0:1] data using (speed(peers)):(100 * $3):(colour(strcol(2))) \
         with points pointtype (peers ? 5 : 7) pointsize 1.8 * dot linecolor rgb variable, \
     for [peers = 0:1] data using (speed(peers)):(100 * $3):(name(strcol(2))) \
         with labels left offset 1.3,0 textcolor rgb ink
