package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"image/color"
	"io"
	"math"
	"strings"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/chart"
)

//go:embed page.html
var pageSource string

var page = template.Must(template.New("page").Parse(pageSource))

// palette has the data's colour and the model's.
var palette = [2]color.NRGBA{chart.Black, chart.Red}

// A picture is an SVG image inside the page. As an image it can run no script, whatever a column is called.
type picture struct {
	Source template.URL
	Text   string
}

type section struct {
	Property
	Class    string
	Pictures []picture
	Omitted  int
	Tally    string
}

func pictures(figures []chart.Figure) ([]picture, error) {
	drawn := make([]picture, len(figures))
	for i, f := range figures {
		svg, err := f.SVG()
		if err != nil {
			return nil, err
		}
		p := f.Panels[0]
		drawn[i] = picture{
			template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg)),
			fmt.Sprintf("%s: %s against %s", p.Title, p.YLabel, p.XLabel),
		}
	}
	return drawn, nil
}

func (c Curve) figure() chart.Figure {
	if c.plot != nil {
		return *c.plot
	}
	names := c.names()
	panel := chart.Panel{Title: c.Title, XLabel: c.XLabel, YLabel: c.YLabel,
		LogX: c.logX, LogY: c.logY, Lines: []chart.Line{
			{Label: names[0], X: c.X, Y: c.Data, Color: palette[0], Width: 1.8},
			{Label: names[1], X: c.X, Y: c.Model, Color: palette[1]},
		}}
	if c.Model != nil {
		panel.Bands = []chart.Band{{Label: "95% band", X: c.X, Low: c.Low, High: c.High, Color: palette[1]}}
	}
	return chart.Figure{Panels: []chart.Panel{panel}}
}

func sectionOf(p Property) (s section, err error) {
	s = section{
		Property: p, Class: map[Verdict]string{Matches: "matches", Differs: "differs",
			TooLittleData: "unknown"}[p.Verdict],
	}
	figures := p.extra
	for i, c := range worstFirst(p.Curves) {
		if c.Data == nil || i >= 3*maxPlotted && (c.Verdict != Differs || len(figures) >= 6*maxPlotted) {
			s.Omitted++
		} else {
			figures = append(figures, c.figure())
		}
	}
	s.Tally = tallyVerdicts(p.Curves)
	s.Pictures, err = pictures(figures)
	return s, err
}

// scalesFigure plots each filter's response to a single increment.
func scalesFigure(scales []langevin.TimeScale, a axes) []chart.Figure {
	if len(scales) == 0 {
		return nil
	}
	panel := chart.Panel{
		Title: "How long each filter remembers", XLabel: a.time("time since an increment"),
		YLabel: "size of the response", LogX: true,
	}
	for _, scale := range scales {
		line := chart.Line{Label: "decaying", Color: chart.Red}
		if scale.Rectified {
			line = chart.Line{Label: "of rises", Color: chart.Green, Dashed: true}
		} else if scale.Period > 0 {
			line = chart.Line{Label: "oscillating", Color: chart.Blue}
		}
		for t := a.step / 10; t < 5*max(scales[0].Decay, a.step) && len(line.X) < 400; t *= 1.15 {
			line.X, line.Y = append(line.X, t), append(line.Y, math.Exp(-t/scale.Decay))
		}
		panel.Lines = append(panel.Lines, line)
	}
	return []chart.Figure{{Panels: []chart.Panel{panel}}}
}

// Headline sums the verdicts up in a sentence.
func (r *Report) Headline() string {
	counts := map[Verdict]int{}
	for _, p := range r.Properties {
		counts[p.Verdict]++
	}
	text := fmt.Sprintf("The model matches the data in %d of %d properties", counts[Matches], len(r.Properties))
	if counts[Differs] > 0 {
		text += fmt.Sprintf(", and differs in %d", counts[Differs])
	}
	if counts[TooLittleData] > 0 {
		text += fmt.Sprintf("; for %d there is too little data to tell", counts[TooLittleData])
	}
	return text + "."
}

// String lists the verdicts, with the finding and the advice where there is any.
func (r *Report) String() string {
	var text strings.Builder
	text.WriteString(r.Headline() + "\n\n")
	for _, p := range r.Properties {
		fmt.Fprintf(&text, "  %-42s %s\n", p.Title, p.Verdict)
		if p.Advice != "" {
			fmt.Fprintf(&text, "      %s\n      %s\n", p.Finding, p.Advice)
		}
	}
	for _, warning := range r.Warnings {
		fmt.Fprintf(&text, "Warning: %s.\n", warning)
	}
	return text.String()
}

// WriteHTML writes the report as one page that needs no other file and no network.
func (r *Report) WriteHTML(w io.Writer) (err error) {
	view := struct {
		*Report
		Sections       []section
		Traces, Scales []picture
	}{Report: r, Sections: make([]section, len(r.Properties))}
	view.Traces, err = pictures(r.traces)
	for i := 0; err == nil && i < len(r.Properties); i++ {
		view.Sections[i], err = sectionOf(r.Properties[i])
	}
	if err == nil && r.Summary != nil {
		view.Scales, err = pictures(scalesFigure(r.Summary.TimeScales, axes{r.Step, r.TimeUnit}))
	}
	var text bytes.Buffer
	if err == nil {
		err = page.Execute(&text, view)
	}
	if err == nil {
		_, err = text.WriteTo(w)
	}
	return err
}
