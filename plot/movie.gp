# The heap as lines of a page, request by request.
# `mdriver plot movie --keep` leaves a folder with the data; run `gnuplot movie.gp` in it.
#
# A row of payloads-N.dat or frame-N.dat has a sort, a panel, a line, two fractions of that line,
# a value and words:
#   heap     below the break                payload  value: log2 of its size; words: its id
#   tag      value: as for tag_colour
#   list     the first block of a list      link     to the next: at the second fraction of line `value`
#   change   what the request touched       mark     a block that has a part in a failure
#   state    the panel's figures            failed   the same, once its allocator has failed
#   role     words for a mark; value: 0 for the first, 1 for the second
#   none     outside the picture
load "data.gp"
delay = frames <= 30 ? 120 : frames > last_request - first_request ? 50 : 20 # hundredths of a second
line_height = binned ? 16 : lines * panels <= 12 ? 36 : lines * panels <= 20 ? 26 : 18
panel_height = lines * line_height + 34
left = 76
line_width = 768
width = left + line_width + 16
height = 36 + panels * panel_height + 30
load "style.gp"

# The coordinates are pixels, from the top left corner.
set margins 0, 0, 0, 0
set xrange [0:width]
set yrange [height:0]
set x2range [-1.0 * left / line_width:1.0 * (width - left) / line_width] # fractions of a line
unset border
unset tics
set style textbox opaque noborder margins 0.4,0.2
x(fraction) = left + fraction * line_width
y(panel, line) = 36 + (panel - 1) * panel_height + 28 + (line + 0.5) * line_height
half = line_height / 2 - 2

set label heading at width - 16, 16 right textcolor rgb faint
address_unit = line_bytes < 1024 || low_address % 1024 != 0 ? 1 : line_bytes < 2**20 || low_address % 2**20 != 0 ? 1024 : 2**20
do for [p = 1:panels] {
    set label name[p] at left, y(p, -0.5) - 11 font bold
    do for [n = 0:lines - 1] {
        set label sprintf("%.0f", (low_address + 1.0 * n * line_bytes) / address_unit). \
            (address_unit == 1 ? " B" : address_unit == 1024 ? " KiB" : " MiB") \
            at left - 6, y(p, n) right font small textcolor rgb faint
    }
}
eval swatch(left, height - 16, payload, "payload (darker is larger)")
eval swatch(left + 190, height - 16, waste, "heap without payload")
eval stroke(left + 365, height - 16, "nohead linewidth 3 linecolor rgb series[4]", "this request")
if (tagged) {
    eval tag_swatches(left + 475, height - 16)
}
if (binned) {
    set label "each stripe is a sample" at width - 16, height - 16 right font small textcolor rgb faint
}

# A GIF has 256 colours, so the scale goes in steps.
tone(power) = floor(depth(power) * 7 + 0.5) / 7.0

# The layers of a frame, from the back to the front.
# Labels are left out by making them empty: gnuplot 5.4 crashes if a table's only one is at NaN.
only(sort, value) = strcol(1) eq sort ? value : NaN
said(sort) = strcol(1) eq sort ? strcol(7) : ""
box = '(y($2, $3)):(x($4)):(larger(x($5), x($4) + 1)):(y($2, $3) - half):(y($2, $3) + half)'
boxes(sort) = sprintf('rest using (only("%s", x($4))):%s', sort, box)
heap = boxes("heap").' with boxxyerror linecolor rgb waste'
blocks = 'payloads using (x($4)):'.box.':(shade(tone($6))) with boxxyerror linecolor rgb variable'
stripes = 'payloads using 4:(y($2, $3)):4:5:(y($2, $3) - half):(y($2, $3) + half):(shade(tone($6))) '. \
          'axes x2y1 with boxxyerror linecolor rgb variable' # as `blocks`, with less to compute
edges = 'payloads using (x($5) - x($4) > 5 ? x($4) : NaN):(y($2, $3) - half):(0):(2 * half) with vectors nohead linecolor rgb "white"'
ids = 'payloads using (x(($4 + $5) / 2)):(y($2, $3)):(x($5) - x($4) > 22 + 8 * strlen(strcol(7)) ? "id ".strcol(7) : ""):'. \
      '(legible_on(tone($6))) with labels font small textcolor rgb variable'
tags = boxes("tag").':(tag_colour($6)) with boxxyerror linecolor rgb variable'
change = boxes("change").' with boxxyerror fillstyle empty linewidth 3 linecolor rgb series[4]'
lists = 'rest using (only("link", x($4))):(y($2, $3) + half - 5):(x($5) - x($4)):(y($2, $6) - y($2, $3)) '. \
        'with vectors filled head size 10,22 fixed linecolor rgb ink, '. \
        'rest using (only("link", x($4))):(y($2, $3) + half - 5) with points pointtype 7 pointsize 0.7 * dot linecolor rgb ink, '. \
        'rest using (smaller(x($4) - 4, x(1) - 38)):(y($2, $3) - half + 8):(said("list")) '. \
        'with labels left font small textcolor rgb ink'
marks = boxes("mark").' with boxxyerror fillstyle empty linewidth 3 linecolor rgb alarm, '. \
        'rest using (smaller(x($4) + 6, x(1) - 110)):(strcol(1) eq "role" ? y($2, $3) + (2 * $6 - 1) * 8 : -99):7 '. \
        'with labels left boxed font small textcolor rgb alarm'
state = 'rest using (x(1)):(y($2, -0.5) - 11):(said("state")) with labels right font small textcolor rgb ink, '. \
        'rest using (x(1)):(y($2, -0.5) - 11):(said("failed") eq "" ? "" : verdict[int($2)]) '. \
        'with labels right textcolor rgb alarm'
layers = heap.", ".(binned ? stripes : blocks.", ".edges.", ".ids). \
         (tagged ? ", ".tags.", ".lists : "").", ".change.", ".marks.", ".state

# A GIF rests on its last frame.
do for [n = 1:frames + (frames > 1 ? 1 + 50 / delay : 0)] {
    payloads = sprintf("payloads-%d.dat", smaller(n, frames))
    rest = sprintf("frame-%d.dat", smaller(n, frames))
    set label 9999 caption[smaller(n, frames)] at left, 16 font bold
    eval "plot ".layers
}
unset output
