# The pool's batch size against time. `make bench-pool` writes the data; to draw it again:
#     gnuplot plot/pool-batch.gp
# Set `data` or `out` with -e to read or write another file.
if (!exists("data")) data = "build/bench-pool/batch.dat"
if (!exists("out")) out = "build/bench-pool/pool-batch.png"

set terminal pngcairo size 760,420 font "sans,11" noenhanced
set output out
set title "A list of 5,000 ints on an empty pool: minimum, mean and maximum of 40 runs"
set xlabel "batch: slots cut from a chunk at a time"
set ylabel "microseconds to fill and clear (less is better)"
set border 3
set tics nomirror
set grid ytics linecolor rgb "#dddddd" linetype 1
set xrange [-0.7:8.7]
set yrange [0:*]
set bars 3
unset key

# Columns: batch (0 is std::allocator), minimum, mean, maximum.
label(batch) = batch == 0 ? "std::allocator" : sprintf("%d", batch)
colour(batch) = batch == 0 ? 0xd55e00 : 0x0072b2
plot data using 0:3:2:4:(colour($1)):xtic(label(int($1))) \
         with yerrorbars linecolor rgb variable linewidth 2 pointtype 7, \
     data using 0:3:(sprintf("%.0f", $3)) with labels left offset 1,0
