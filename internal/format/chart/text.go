package chart

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Text is a few characters that are centred on a point, in a ring if that is set.
type Text struct {
	X, Y  float64
	Label string
	Ring  bool
}

// texts draws those of a panel.
type texts struct{ Panel }

// Plot implements plot.Plotter.
func (t texts) Plot(c draw.Canvas, p *plot.Plot) {
	const radius = 7
	toX, toY := p.Transforms(&c)
	style := p.X.Tick.Label
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	for _, text := range t.Texts {
		if !t.drawable(text.X, text.Y) {
			continue
		}
		place := t.place(text.X, text.Y)
		at := vg.Point{X: toX(place.X), Y: max(toY(place.Y), c.Min.Y+radius)}
		if text.Ring {
			c.DrawGlyphNoClip(draw.GlyphStyle{Color: White, Radius: radius, Shape: draw.CircleGlyph{}}, at)
			c.DrawGlyphNoClip(draw.GlyphStyle{Color: Black, Radius: radius, Shape: draw.RingGlyph{}}, at)
		}
		c.FillText(style, at, text.Label)
	}
}
