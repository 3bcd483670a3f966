# The live payload and the heap's size over time. Utilization is the peak of the one over the end
# of the other.
# `mdriver plot usage --keep` leaves a folder with the data; run `gnuplot usage.gp` in it.
load "data.gp"
margin = 74
gap = 30
width = margin + across * (panel_width + gap)
height = (panels + across - 1) / across * (panel_height + 76) + 76
load "style.gp"
axis_name = "memory"

set multiplot
do for [i = 1:panels] {
    load "panel.gp"
    peak = 1.0 * peak_bytes / unit
    if (!failure[i] && peak_bytes > low_address && peak_bytes <= high_address) {
        set arrow from graph 0, first peak to graph 1, first peak @peak_style
    }
    if (i == 1) {
        y = height - 16
        eval swatch(margin, y, payload, "live payload")
        eval swatch(margin + 115, y, waste, "heap without payload")
        eval stroke(margin + 290, y, "nohead linewidth 2 linecolor rgb ink", "heap size")
        eval stroke(margin + 395, y, "nohead dashtype (12,9) linewidth 1.2 linecolor rgb ink", "peak payload")
    }
    plot levels using 1:($2 / unit) with filledcurves x1 linecolor rgb waste, \
         levels using 1:($3 / unit) with filledcurves x1 linecolor rgb payload, \
         levels using 1:($2 / unit) with lines linewidth 2 linecolor rgb ink
    unset label
    unset arrow
}
unset multiplot
