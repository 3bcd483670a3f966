# Utilization against speed, with a point for each allocator; below it, both by trace.
# `mdriver plot compare --keep` leaves a folder with the data; run `gnuplot compare.gp` in it.
load "data.gp"
width = 860
row_height = 8 + 6 * allocators + (allocators < 3 ? 8 : 0)
bars_top = 400
height = bars_top + traces * row_height + 56
load "style.gp"

left = 160
middle = 510
right = width - 36
place(l, r, t, b) = sprintf("set lmargin at screen %f; set rmargin at screen %f; ", sx(l), sx(r)). \
                    sprintf("set tmargin at screen %f; set bmargin at screen %f", sy(t), sy(b))
table(n) = sprintf("traces-%d.dat", n)
array shape[8] = [7, 5, 9, 13, 11, 15, 6, 4]
has_point(n) = !errors[n] && kops[n] > 0

# `eval speed_axis(low, high, most)` spans these Kops, with tics at no more than about `most` places.
rate_words(k) = k < 1 ? sprintf("%g", k * 1e3) : k < 1e3 ? sprintf("%gk", k) : k < 1e6 ? sprintf("%gM", k / 1e3) : sprintf("%gG", k / 1e6)
speed_axis(low, high, most) = sprintf('set logscale x; set xrange [%g:%g]; set xtics ("" 1e-9); unset mxtics; ', low / 2.0, high * 2). \
    sprintf('do for [e = -3:7] { do for [m in "%s"] { set xtics add (rate_words(m * 10.0**e) m * 10.0**e) } }', \
            3 * log10(4.0 * high / low) < most ? "1 2 5" : "1")
set grid linecolor rgb rule linetype 1 linewidth 0.7

set multiplot
set label heading at screen sx(left), sy(20) font bold
set label "Over all traces that count for the score. Up and to the right is better". \
    (has_peer ? "; (~) is over resident memory." : ".") at screen sx(left), sy(38) font small textcolor rgb faint
eval place(left, right - 170, 58, 310)
low = fastest
high = slowest
worst = 100
do for [n = 1:allocators] {
    if (has_point(n)) {
        low = smaller(low, kops[n])
        high = larger(high, kops[n])
        worst = smaller(worst, util[n])
    }
}
eval speed_axis(smaller(low, high), larger(low, high), 9)
set yrange [larger(0, 10 * floor(worst / 10 - 0.5)):100]
set ytics tic_step(110 - worst, 6) format "%.0f%%"
set label "speed (requests a second, log scale)" at graph 0.5, screen sy(348) center
set label "mean utilization" at screen sx(left - 62), graph 0.5 center rotate by 90
do for [n = 1:allocators] {
    y = 70 + (n - 1) * smaller(40, 260 / allocators)
    style = sprintf("point pointtype %d pointsize 1.6 * dot linecolor rgb %d", shape[n], series[n])
    eval "set label name[n] at screen sx(right - 146), sy(y) offset 1,0 ".style
    set label (!built[n] ? "does not build" : \
               errors[n] ? sprintf("fails on %d trace%s", errors[n], errors[n] == 1 ? "" : "s") : \
               sprintf("%.1f%%, %.0f Kops", util[n], kops[n])) \
        at screen sx(right - 146), sy(y + 15) offset 1,0 font small textcolor rgb (errors[n] ? alarm : faint)
    if (has_point(n)) {
        # A name goes on its point's inner side, unless an earlier one is in the way there.
        side = kops[n] > sqrt(1.0 * low * high) ? 0 : 1
        crowd = sum [m = 1:n - 1] (has_point(m) && abs(log10(1.0 * kops[m] / kops[n])) < 0.35 && \
                                   abs(util[m] - util[n]) < (110 - worst) / 18.0)
        eval "set label '' at kops[n], util[n] front ".style
        eval "set label name[n] at kops[n], util[n] front font small ". \
            word("'right offset -1.3,0' 'left offset 1.3,0' 'center offset 0,-1' 'center offset 0,1'", \
                 1 + (side + int(crowd)) % 4)
    }
}
plot 1/0
unset label

# Each trace has a row, and each allocator a line in it.
line(trace, n) = trace + (n - (allocators + 1) / 2.0) * 6 / row_height
bottom = bars_top + traces * row_height
unset grid
set grid xtics linecolor rgb rule linetype 1 linewidth 0.7
unset ytics
set yrange [traces + 0.5:0.5]
do for [n = 2:traces:2] {
    set object rectangle from graph 0, first n - 0.5 to graph 1, first n + 0.5 behind \
        fillcolor rgb 0xf4f4f4 fillstyle solid noborder
}
do for [n = 1:traces] {
    set label trace_name[n] at graph 0, first n right offset -1,0 font small
}
set label "By trace" at screen sx(left), sy(bars_top - 16) font bold
set label "utilization" at graph 0.5, screen sy(bottom + 38) center
eval place(left, middle - 24, bars_top, bottom)
unset logscale x
set xrange [0:100]
set xtics 25 format "%.0f%%"
half = 2.6 / row_height
plot for [n = 1:allocators] table(n) using 2:(line($1, n)):(0):2:(line($1, n) - half):(line($1, n) + half) \
         with boxxyerror linecolor rgb series[n], \
     for [n = 1:allocators] table(n) using (1):(line($1, n)):(strcol(2) eq "NaN" ? name[n]." fails" : "") \
         with labels left font (format eq "svg" ? ",9" : ",7") textcolor rgb alarm
unset label

set label "speed (requests a second, log scale)" at graph 0.5, screen sy(bottom + 38) center
eval place(middle + 12, right, bars_top, bottom)
eval speed_axis(slowest, fastest, 7)
plot 1/0, for [n = 1:allocators] table(n) using 3:(line($1, n)) \
              with points pointtype shape[n] pointsize 0.9 * dot linecolor rgb series[n]
unset multiplot
