# The frame of panel `i` in heap.gp and usage.gp: its place, its axes, its heading, the peak and a
# failure. Requests run across, and bytes up.

left = margin + (i - 1) % across * (panel_width + gap)
top = 72 + (i - 1) / across * (panel_height + 76)
set lmargin at screen sx(left)
set rmargin at screen sx(left + panel_width)
set tmargin at screen sy(top)
set bmargin at screen sy(top + panel_height)

from = first_request - 0.5
to = last_request + 0.5
set xrange [from:to]
set yrange [1.0 * low_address / unit:1.0 * high_address / unit]
set xtics tic_step(to - from, panel_width / (last_request < 100 ? 30 : last_request < 100000 ? 60 : 80)) format "%.0f"
set ytics tic_step((high_address - low_address) / unit, 7) format (left == margin ? "%.0f" : "")
if (i + across > panels) {
    set label "time (requests)" at screen sx(left + panel_width / 2), sy(top + panel_height + 38) center
}
if (left == margin) {
    set label axis_name." (".unit_name.")" at screen sx(14), sy(top + panel_height / 2) center rotate by 90
}

set label name[i] at screen sx(left), sy(top - 30) font bold textcolor rgb ink
set label verdict[i] at screen sx(left), sy(top - 13) textcolor rgb (failure[i] ? alarm : ink)
set label caption[i] at screen sx(left + 10), sy(top + 14) front textcolor rgb ink
if (i == 1) {
    set label heading at screen sx(8), sy(15) textcolor rgb ink
}

if (peak_request > from && peak_request < to && (!failure[i] || peak_request < failure[i])) {
    set arrow from peak_request, graph 0 to peak_request, graph 1 nohead front linewidth 1.3 linecolor rgb "white"
    set arrow from peak_request, graph 0 to peak_request, graph 1 @peak_style
}
if (failure[i] && failure[i] > from && failure[i] <= to + 1) {
    set arrow from smaller(failure[i], to), graph 0 to smaller(failure[i], to), graph 1 \
        nohead front linewidth 1.5 linecolor rgb alarm
}
levels = sprintf("levels-%d.dat", i)
