package analysis

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/base64"
	"errors"
	"html/template"
	"io"

	"github.com/langevin/langevin/internal/format/chart"
)

//go:embed page.html
var pageSource string

var page = template.Must(template.New("page").Parse(pageSource))

// WriteHTML writes the figures and their plots as one page, which needs no other file and no network.
func (r *Result) WriteHTML(w io.Writer) error {
	// As an image, a plot can run no script, whatever a column is called.
	type image struct {
		Source template.URL
		Title  string
	}
	type illustrated struct {
		section
		Images []image
	}
	view := struct {
		Title          string
		Heading, Notes []string
		Sections       []illustrated
	}{Title: cmp.Or(r.Title, "Analysis"), Heading: r.heading(), Notes: r.Notes}
	for _, s := range r.sections() {
		shown := illustrated{section: s}
		for _, panel := range s.panels {
			svg, err := chart.Figure{Panels: []chart.Panel{panel}}.SVG()
			if err != nil {
				return err
			}
			source := "data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg)
			shown.Images = append(shown.Images, image{template.URL(source), panel.Title})
		}
		view.Sections = append(view.Sections, shown)
	}
	var text bytes.Buffer
	if err := page.Execute(&text, view); err != nil {
		return err
	}
	_, err := text.WriteTo(w)
	return err
}

// WritePNG writes all the plots as one image.
func (r *Result) WritePNG(w io.Writer) error {
	figure := chart.Figure{Columns: 3, Width: 250, Height: 180}
	for _, s := range r.sections() {
		figure.Panels = append(figure.Panels, s.panels...)
	}
	if len(figure.Panels) == 0 {
		return errors.New("analysis: the result is empty: get one from Settings.Data or Settings.Model")
	}
	return figure.WritePNG(w)
}
