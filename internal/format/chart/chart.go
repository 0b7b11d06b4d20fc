// Package chart draws the module's few kinds of plot, in one style, with gonum/plot.
// Only the report, the analysis, the paper's experiments and the examples import it, so a program
// that just simulates links no plotting code.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The colours stay apart under the common kinds of colour blindness (Okabe and Ito).
var (
	Black  = color.NRGBA{0x22, 0x22, 0x22, 0xff}
	Blue   = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	Red    = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	Green  = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	Purple = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	Grey   = color.NRGBA{0x88, 0x88, 0x88, 0xff}
	White  = color.NRGBA{0xff, 0xff, 0xff, 0xff}
)

// A Line is a curve. Points that are not finite, or not positive on a log axis, are left out.
type Line struct {
	Label  string
	X, Y   []float64
	Color  color.NRGBA
	Dashed bool
	Marks  bool    // a dot at each point
	Width  float64 // in points; 1.4 if zero
}

// A Band is the shaded area between two curves.
type Band struct {
	Label        string
	X, Low, High []float64
	Color        color.NRGBA
}

// A Panel is one pair of axes.
type Panel struct {
	Title, XLabel, YLabel string
	LogX, LogY            bool
	// Dates marks the X axis, which is then in seconds since 1970, with dates.
	Dates bool
	// XRange and YRange fix an axis unless they are zero.
	XRange, YRange [2]float64
	Density        *Density
	Bands          []Band
	Lines          []Line
	// Bars are drawn at 0, 1, 2 and so on, each with its label and its first Y.
	Bars  []Line
	Texts []Text
	// Bare hides the axes.
	Bare bool
}

// Steps returns n values that begin at first and are step apart.
func Steps(first, step float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = first + step*float64(i)
	}
	return values
}

func (p Panel) drawable(x, y float64) bool {
	return !math.IsNaN(x+y) && !math.IsInf(x+y, 0) && (!p.LogX || x > 0) && (!p.LogY || y > 0)
}

// place takes the logarithms itself: on gonum/plot's own log scale, an axis label squeezes the plot.
func (p Panel) place(x, y float64) plotter.XY {
	if p.LogX {
		x = math.Log10(x)
	}
	if p.LogY {
		y = math.Log10(y)
	}
	return plotter.XY{X: x, Y: y}
}

func (p Panel) points(x, y []float64) (points plotter.XYs) {
	for i := range min(len(x), len(y)) {
		if p.drawable(x[i], y[i]) {
			points = append(points, p.place(x[i], y[i]))
		}
	}
	return points
}

// A key is one entry of a legend.
type key struct {
	label string
	mark  plot.Thumbnailer
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (p Panel) build() (*plot.Plot, []key) {
	canvas, keys := plot.New(), []key(nil)
	canvas.Title.Text, canvas.Title.TextStyle.Font, canvas.Title.Padding = p.Title, sans(11), 4
	if p.Density != nil {
		canvas.Add(p.Density.plotters()...)
	}
	for _, b := range p.Bands {
		if area := p.area(b); area != nil {
			canvas.Add(area)
			keys = append(keys, key{b.Label, area})
		}
	}
	var names []string
	for i, bar := range p.Bars {
		x := float64(i)
		names = append(names, bar.Label)
		canvas.Add(&plotter.Polygon{
			Color: bar.Color, XYs: []plotter.XYs{
				{{X: x - 0.3}, {X: x + 0.3}, {X: x + 0.3, Y: bar.Y[0]}, {X: x - 0.3, Y: bar.Y[0]}},
			},
		})
	}
	for _, l := range p.Lines {
		curve := &plotter.Line{XYs: p.points(l.X, l.Y), LineStyle: draw.LineStyle{Color: l.Color, Width: 1.4}}
		if l.Width > 0 {
			curve.Width = vg.Length(l.Width)
		}
		if l.Dashed {
			curve.Dashes = []vg.Length{4, 2.5}
		}
		if len(curve.XYs) == 0 {
			continue
		}
		canvas.Add(curve)
		keys = append(keys, key{l.Label, curve})
		if l.Marks {
			dots := &plotter.Scatter{
				XYs: curve.XYs, GlyphStyle: draw.GlyphStyle{
					Color: l.Color, Radius: 1.6 * curve.Width, Shape: draw.CircleGlyph{},
				},
			}
			if canvas.Add(dots); len(curve.XYs) == 1 {
				keys[len(keys)-1].mark = dots
			}
		}
	}
	canvas.Add(texts{p})
	setAxis(&canvas.X, p.XLabel, p.LogX, p.XRange)
	setAxis(&canvas.Y, p.YLabel, p.LogY, p.YRange)
	if p.Dates {
		canvas.X.Tick.Marker = plot.TickerFunc(dateTicks)
	}
	if p.Bare {
		canvas.HideAxes()
	}
	if names != nil {
		canvas.NominalX(names...)
	}
	return canvas, slices.DeleteFunc(keys, func(k key) bool { return k.label == "" })
}

func (p Panel) area(b Band) *plotter.Polygon {
	floor := math.Inf(1) // where a band that reaches zero ends on a log axis
	for _, point := range p.points(b.X, b.High) {
		floor = min(floor, math.Pow(10, point.Y))
	}
	var upper, lower plotter.XYs
	for i, x := range b.X {
		if low := b.Low[i]; p.drawable(x, b.High[i]) && !math.IsNaN(low) {
			if !p.drawable(x, low) {
				low = floor / 2
			}
			upper, lower = append(upper, p.place(x, b.High[i])), append(lower, p.place(x, low))
		}
	}
	if len(upper) == 0 {
		return nil
	}
	slices.Reverse(lower)
	if b.Color.A == 0xff {
		b.Color.A = 0x38
	}
	return &plotter.Polygon{Color: b.Color, XYs: []plotter.XYs{append(upper, lower...)}}
}

func setAxis(axis *plot.Axis, label string, logarithmic bool, fixed [2]float64) {
	axis.Label.Text, axis.Label.TextStyle.Font, axis.Tick.Label.Font = label, sans(10), sans(9)
	if fixed[0] < fixed[1] {
		if axis.Min, axis.Max = fixed[0], fixed[1]; logarithmic {
			axis.Min, axis.Max = math.Log10(fixed[0]), math.Log10(fixed[1])
		}
	}
	if !(axis.Min <= axis.Max) {
		axis.Min, axis.Max = 0, 1 // there is nothing to show
	}
	if margin := math.Abs(axis.Max) * 1e-9; axis.Max-axis.Min <= margin {
		axis.Min, axis.Max = axis.Min-max(1e8*margin, 1e-300), axis.Max+max(1e8*margin, 1e-300)
	}
	if axis.Tick.Marker = plot.TickerFunc(linearTicks); logarithmic {
		axis.Tick.Marker = plot.TickerFunc(logTicks)
	}
}

func linearTicks(low, high float64) (ticks []plot.Tick) {
	unit := math.Pow10(int(math.Floor(math.Log10((high - low) / 6))))
	step := unit
	for _, factor := range []float64{2, 5, 10} {
		if (high-low)/step > 6.5 {
			step = factor * unit
		}
	}
	digits := max(5, 2+int(math.Log10(max(-low, high)/step)))
	for k, first := 0.0, math.Ceil(low/step-1e-9); k < 20 && (first+k)*step <= high+1e-9*step; k++ {
		value := (first+k)*step + 0 // never -0
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', digits, 64)})
	}
	return ticks
}

// logTicks marks an axis of logarithms with the values themselves.
func logTicks(low, high float64) (ticks []plot.Tick) {
	if high-low < 0.7 {
		ticks = linearTicks(math.Pow(10, low), math.Pow(10, high))
	}
	for power := int(math.Floor(low)); high-low >= 0.7 && float64(power) <= high; power++ {
		for _, digit := range []float64{1, 2, 5} {
			tick := plot.Tick{Value: digit * math.Pow10(power)}
			if digit == 1 && power%(1+int((high-low)/7)) == 0 || high-low < 2.3 {
				tick.Label = strconv.FormatFloat(tick.Value, 'g', 4, 64)
			}
			if digit == 1 || high-low < 7 {
				ticks = append(ticks, tick)
			}
		}
	}
	for i := range ticks {
		ticks[i].Value = math.Log10(ticks[i].Value)
	}
	return slices.DeleteFunc(ticks, func(t plot.Tick) bool { return t.Value < low || t.Value > high })
}

// A Figure is panels in rows, over one legend.
type Figure struct {
	Panels  []Panel
	Columns int
	// Width and Height are those of one panel in points; 300 by 215 if zero.
	Width, Height float64
}

const legendRow = 15

func (f Figure) draw(newCanvas func(width, height vg.Length) vg.CanvasWriterTo, w io.Writer) (err error) {
	// gonum/plot panics on ranges that it cannot scale.
	defer func() {
		if problem := recover(); problem != nil {
			err = fmt.Errorf("a plot could not be drawn: %v", problem)
		}
	}()
	if f.Width == 0 {
		f.Width, f.Height = 300, 215
	}
	columns := max(1, f.Columns)
	tiles := draw.Tiles{
		Rows: (len(f.Panels) + columns - 1) / columns, Cols: columns, PadX: 14, PadY: 10,
		PadTop: 4, PadLeft: 4, PadRight: 10, PadBottom: 4,
	}
	var (
		plots []*plot.Plot
		keys  []key
	)
	for _, panel := range f.Panels {
		p, own := panel.build()
		plots = append(plots, p)
		for _, k := range own {
			if !slices.ContainsFunc(keys, func(known key) bool { return known.label == k.label }) {
				keys = append(keys, k)
			}
		}
	}
	width, style := vg.Length(f.Width)*vg.Length(columns), plots[0].X.Label.TextStyle
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	places, x, rows := make([]vg.Point, len(keys)), width, 0
	for i, k := range keys {
		if x+style.Width(k.label)+34 > width {
			x, rows = 12, rows+1
		}
		places[i], x = vg.Point{X: x, Y: vg.Length(rows)}, x+style.Width(k.label)+40
	}
	legend := vg.Length(rows * legendRow)
	canvas := newCanvas(width, vg.Length(f.Height)*vg.Length(tiles.Rows)+legend)
	whole := draw.New(canvas)
	for i, p := range plots {
		p.Draw(tiles.At(draw.Crop(whole, 0, 0, legend, 0), i%columns, i/columns))
	}
	for i, k := range keys {
		at := vg.Point{X: places[i].X, Y: legend - (places[i].Y-0.6)*legendRow}
		k.mark.Thumbnail(&draw.Canvas{
			Canvas: canvas, Rectangle: vg.Rectangle{Min: at.Add(vg.Point{Y: -4}), Max: at.Add(vg.Point{X: 22, Y: 4})},
		})
		whole.FillText(style, at.Add(vg.Point{X: 26}), k.label)
	}
	_, err = canvas.WriteTo(w)
	return err
}

// WritePNG writes the figure as a PNG image.
func (f Figure) WritePNG(w io.Writer) error {
	return f.draw(func(width, height vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(120))}
	}, w)
}

// SVG returns the figure as an SVG image.
func (f Figure) SVG() ([]byte, error) {
	var image bytes.Buffer
	err := f.draw(func(width, height vg.Length) vg.CanvasWriterTo { return vgsvg.New(width, height) }, &image)
	// Readers seldom have the Liberation fonts, but Arial and Helvetica share their
	// metrics. And a density must stretch to its axes, which SVG does not do unasked.
	mend := strings.NewReplacer("font-family:Liberation Sans", "font-family:Liberation Sans,Arial,Helvetica,sans-serif",
		"<image ", `<image preserveAspectRatio="none" `)
	return []byte(mend.Replace(image.String())), err
}
