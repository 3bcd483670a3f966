# Time to create, resize and delete vectors. `make bench-pool` writes the data; to draw it again:
#     gnuplot plot/pool-vectors.gp
# Set `data` or `out` with -e to read or write another file.
if (!exists("data")) data = "build/bench-pool/vectors.dat"
if (!exists("out")) out = "build/bench-pool/pool-vectors.png"

set terminal pngcairo size 900,380 font "sans,11" noenhanced
set output out
set multiplot layout 1,3 title "Vectors of up to 10,000 ints or points: nearly all bypass the pool"
set xlabel "thousands of vectors"
set ylabel "milliseconds, median of 7 runs"
set border 3
set tics nomirror
set xtics 10
set grid ytics linecolor rgb "#dddddd" linetype 1
set xrange [0:31]
set yrange [0:*]
set key top left Left reverse samplen 2

# Columns: vectors; the three phases with std::allocator; the three with the pool.
do for [phase = 1:3] {
    set title word("create resize delete", phase)
    plot data using ($1 / 1000):(column(1 + phase)) title "std::allocator" \
             with linespoints linecolor rgb "#d55e00" linewidth 2 pointtype 4, \
         data using ($1 / 1000):(column(4 + phase)) title "pool_allocator" \
             with linespoints linecolor rgb "#0072b2" linewidth 2 pointtype 7
    unset key
    unset ylabel
}
unset multiplot
