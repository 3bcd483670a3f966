# A trace's blocks by size and by lifetime, with the totals of each along the edges. A realloc ends
# one block and begins another.
# `mdriver plot sizes --keep` leaves a folder with the data; run `gnuplot sizes.gp` in it.
load "data.gp"
width = 760
height = 520
load "style.gp"

left = 104
right = 590
top = 190
bottom = 464
place(l, r, t, b) = sprintf("set lmargin at screen %f; set rmargin at screen %f; ", sx(l), sx(r)). \
                    sprintf("set tmargin at screen %f; set bmargin at screen %f", sy(t), sy(b))

# Both axes are in powers of two.
first_size = floor(least_size - 0.5)
last_size = most_size + 0.9
last_life = larger(larger(never, most_life), 3) + 0.7
size_tics(words) = sprintf('set xtics ("" first_size); do for [n = larger(first_size, 0):floor(last_size):%d] { set xtics add (%s n) }', \
                           1 + int(last_size - first_size) / 16, words)
life_tics(words, end) = sprintf('set ytics ("" 0); do for [n = 0:most_life:%d] { set ytics add (%s n) }; ', \
                                1 + most_life / 14, words).(never ? sprintf('set ytics add ("%s" never)', end) : "")
set grid linecolor rgb rule linetype 1 linewidth 0.7

set multiplot
set label heading at screen sx(8), sy(15) textcolor rgb ink
set label sprintf("Sizes and lifetimes of %d block%s", blocks, blocks == 1 ? "" : "s") at screen sx(left), sy(42) font bold
set label "share" at screen sx(14), sy(118) center rotate by 90
eval swatch(right + 24, 108, payload, "of the blocks")
eval swatch(right + 24, 128, series[1], "of the bytes")
eval place(left, right, 64, top - 18)
set xrange [first_size:last_size]
set yrange [0:*]
eval size_tics('""')
stats [*:*] [*:*] "sizes.dat" using (larger($2, $3)) nooutput name "share"
set ytics tic_step(share_max, 4) format "%.0f%%"
plot "sizes.dat" using ($1 - 0.1):2:(0.2) with boxes linecolor rgb payload, \
     "sizes.dat" using ($1 + 0.1):3:(0.2) with boxes linecolor rgb series[1]
unset label
unset object

# A disc's area is in proportion to its blocks, but none is too small to see.
set label "size (bytes)" at screen sx((left + right) / 2), sy(bottom + 38) center
set label "lifetime (requests)" at screen sx(14), sy((top + bottom) / 2) center rotate by 90
eval place(left, right, top, bottom)
set yrange [-0.7:last_life]
eval size_tics('power_words(n)')
eval life_tics('power_words(n)', "not freed")
reach = smaller(16, smaller(0.5 * (right - left) / (last_size - first_size), 0.8 * (bottom - top) / (last_life + 0.7)))
radius(count) = larger(1.3, reach * sqrt(count / fullest)) * (last_size - first_size) / (right - left)
set label sprintf("largest disc: %d block%s", fullest, fullest == 1 ? "" : "s") \
    at screen sx(right), sy(bottom + 38) right font small textcolor rgb faint
plot "cells.dat" using 1:2:(radius($3)) with circles linecolor rgb payload fillstyle transparent solid 0.8 noborder
unset label

set label "share of the blocks" at screen sx(right + 92), sy(bottom + 38) center
eval place(right + 24, width - 22, top, bottom)
stats [*:*] [*:*] "lives.dat" using 2 nooutput name "share"
set xrange [0:*]
set xtics tic_step(share_max, 3) format "%.0f%%"
eval life_tics('""', "")
plot "lives.dat" using 2:1:(0):2:($1 - 0.4):($1 + 0.4) with boxxyerror linecolor rgb payload
unset multiplot
