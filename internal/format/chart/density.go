package chart

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Histogram returns the centres of equal bins over a range, and the probability density in each.
func Histogram(values []float64, span [2]float64, bins int) (centers, density []float64) {
	width := (span[1] - span[0]) / float64(bins)
	density = make([]float64, bins)
	for _, v := range values {
		if bin := (v - span[0]) / width; bin >= 0 && bin < float64(bins) {
			density[int(bin)] += 1 / (width * float64(len(values)))
		}
	}
	return Steps(span[0]+width/2, width, bins), density
}

// A Density is a probability density on a square grid.
type Density struct {
	XRange, YRange [2]float64
	Bins           int
	Values         []float64 // row by row, from the lowest y
	// Top is the density of the darkest colour; the largest value if zero. With
	// Decades set, the colours are logarithmic over that many below it.
	Top, Decades float64
	// Masses are the shares of the mass in the frame that contours enclose.
	Masses []float64
	// Levels are densities at which to draw more contours.
	Levels []float64
}

// NewDensity bins pairs, and smooths the result by that many passes of a [1 2 1] filter.
func NewDensity(x, y []float64, xRange, yRange [2]float64, bins, smoothing int) *Density {
	d := &Density{XRange: xRange, YRange: yRange, Bins: bins, Values: make([]float64, bins*bins)}
	dx, dy := (xRange[1]-xRange[0])/float64(bins), (yRange[1]-yRange[0])/float64(bins)
	for k := range x {
		if i, j := (x[k]-xRange[0])/dx, (y[k]-yRange[0])/dy; min(i, j) >= 0 && max(i, j) < float64(bins) {
			d.Values[int(j)*bins+int(i)] += 1 / (dx * dy * float64(len(x)))
		}
	}
	for range 2 * smoothing { // each pass smooths along the rows and transposes
		old := slices.Clone(d.Values)
		for j := range bins {
			for i := range bins {
				d.Values[i*bins+j] = (old[j*bins+max(i-1, 0)] + 2*old[j*bins+i] + old[j*bins+min(i+1, bins-1)]) / 4
			}
		}
	}
	return d
}

// Dims returns the size of the grid. With X, Y and Z it makes a Density a grid for gonum/plot.
func (d *Density) Dims() (columns, rows int) { return d.Bins, d.Bins }

// X returns the centre of a column.
func (d *Density) X(i int) float64 {
	return d.XRange[0] + (float64(i)+0.5)*(d.XRange[1]-d.XRange[0])/float64(d.Bins)
}

// Y returns the centre of a row.
func (d *Density) Y(j int) float64 {
	return d.YRange[0] + (float64(j)+0.5)*(d.YRange[1]-d.YRange[0])/float64(d.Bins)
}

// Z returns the density in a cell.
func (d *Density) Z(i, j int) float64 { return d.Values[j*d.Bins+i] }

func (d *Density) plotters() []plot.Plotter {
	const cell = 4 // pixels, so that scaling does not blur the bins away
	top, picture := d.Top, image.NewNRGBA(image.Rect(0, 0, cell*d.Bins, cell*d.Bins))
	if top == 0 {
		top = max(floats.Max(d.Values), math.SmallestNonzeroFloat64)
	}
	for y := range cell * d.Bins {
		for x := range cell * d.Bins {
			level := d.Z(x/cell, d.Bins-1-y/cell) / top
			if d.Decades > 0 {
				level = 1 + math.Log10(level)/d.Decades
			}
			picture.SetNRGBA(x, y, shade(level))
		}
	}
	plotters := []plot.Plotter{plotter.NewImage(picture, d.XRange[0], d.YRange[0], d.XRange[1], d.YRange[1])}
	if len(d.Masses)+len(d.Levels) > 0 && floats.Max(d.Values) > 0 {
		contour := plotter.NewContour(d, d.levels(), palette.Heat(2, 1))
		contour.Palette, contour.LineStyles = nil, []draw.LineStyle{{Color: Black, Width: 0.8}}
		plotters = append(plotters, contour)
	}
	return plotters
}

// levels returns the densities above which each of the masses lies, and the Levels.
func (d *Density) levels() (levels []float64) {
	values := slices.Sorted(slices.Values(d.Values))
	below := floats.CumSum(make([]float64, len(values)), values)
	for _, mass := range d.Masses {
		at, _ := slices.BinarySearch(below, (1-mass)*below[len(below)-1])
		// Off the grid's own values, where contours are ambiguous.
		levels = append(levels, values[min(at, len(values)-1)]*(1+1e-7))
	}
	levels = append(levels, d.Levels...)
	slices.Sort(levels)
	return slices.Compact(levels)
}

// shade runs from white at 0, through the chart's blue, to navy at 1.
func shade(level float64) color.NRGBA {
	stops := []color.NRGBA{White, {0x9e, 0xca, 0xe1, 0xff}, {0x31, 0x82, 0xbd, 0xff}, {0x08, 0x30, 0x6b, 0xff}}
	if !(level > 0) {
		return White
	}
	position := min(level, 1-1e-9) * float64(len(stops)-1)
	from, to, share := stops[int(position)], stops[int(position)+1], position-math.Floor(position)
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + share*(float64(b)-float64(a))) }
	return color.NRGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 0xff}
}
