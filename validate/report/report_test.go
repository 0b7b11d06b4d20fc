package report_test

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"image/png"
	"log"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/testkit/fixture"
	"github.com/langevin/langevin/memory"
	"github.com/langevin/langevin/series"
	"github.com/langevin/langevin/systems"
	"github.com/langevin/langevin/validate/report"
)

func verdicts(t *testing.T, r *report.Report, want report.Verdict, names ...string) {
	t.Helper()
	for _, name := range names {
		p := r.Property(name)
		assert.Equal(t, want, p.Verdict, "%s: %s", name, p.Finding)
		assert.Equal(t, want == report.Differs, p.Advice != "")
	}
}

var everything = []string{
	"correlation", "spectrum", "change", "values", "increments", "phase", "crossings",
	"bursts", "passage", "calibration", "skill", "volatility",
}

func TestMultiscaleVerdicts(t *testing.T) {
	if testing.Short() {
		t.Skip("the slowest mode needs a long record")
	}
	system := fixture.Must(systems.Multiscale().Embed())
	data := fixture.Must(system.Simulate(t.Context(), 10, 9000, 1))
	verdicts(t, fixture.Must(report.Check{}.Run(t.Context(), system, data)), report.Matches, everything...)

	memoryless := fixture.Must(report.Check{}.Run(t.Context(),
		fixture.Must(system.Ideal(t.Context(), memory.None{})).Model, data))
	verdicts(t, memoryless, report.Differs, "correlation", "spectrum", "change", "skill")
	verdicts(t, memoryless, report.Matches, "values")
	// Its single steps are right, and their sums are not.
	verdicts(t, memoryless, report.Differs, "increments")
	assert.Contains(t, memoryless.Property("increments").Finding, "at lag 10")
}

func TestPulsesVerdicts(t *testing.T) {
	system := systems.ScrapeOffLayer()
	data := fixture.Must(system.Simulate(t.Context(), 2, 15_000, 1))
	gaussian := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(),
		fixture.Must(system.Simulate(t.Context(), 4, 15_000, 2))))
	r := fixture.Must(report.Check{}.Run(t.Context(), gaussian, data))
	verdicts(t, r, report.Differs, "values", "increments", "phase", "crossings", "bursts", "calibration")
	verdicts(t, r, report.Matches, "correlation", "spectrum", "change")
	if !testing.Short() {
		verdicts(t, fixture.Must(report.Check{}.Run(t.Context(), systems.ParticleFilter{System: system, Particles: 200},
			data)), report.Matches, everything...)
	}
}

func TestAShortRecordIsTooLittleToTell(t *testing.T) {
	system := fixture.Must(systems.Multiscale().Embed())
	r := fixture.Must(report.Check{}.Run(t.Context(), system, fixture.Must(system.Simulate(t.Context(), 1, 120, 1))))
	verdicts(t, r, report.TooLittleData, "correlation", "values", "bursts", "calibration", "skill")
	require.NoError(t, r.WriteHTML(&bytes.Buffer{}))
	fixture.Must(json.Marshal(r))

	_, err := report.Check{}.Run(t.Context(), system, fixture.Must(system.Simulate(t.Context(), 1, 20, 1)))
	assert.ErrorIs(t, err, memory.ErrTooFewSamples)
}

func TestThePageStandsAloneAndKeepsNamesAsText(t *testing.T) {
	const hostile = `</title><script>alert("x")</script>&`
	data := fixture.Must(fixture.ARMA(0.8, 0.5, 3000).WithColumns([]series.Column{{Name: hostile}}))
	model := fixture.Must(langevin.New().Without(langevin.Networks).Fit(t.Context(), data))
	var page bytes.Buffer
	require.NoError(t, fixture.Must(report.Check{Title: hostile}.Run(t.Context(), model, data)).WriteHTML(&page))
	assert.NotContains(t, page.String(), "<script")
	assert.Contains(t, page.String(), "&lt;script&gt;")
	assert.NotRegexp(t, `(src|href)="[^d#]`, page.String())
	images := regexp.MustCompile(`base64,([^"]*)"`).FindAllStringSubmatch(page.String(), -1)
	assert.Len(t, images, 16)
	for _, image := range images {
		svg := fixture.Must(base64.StdEncoding.DecodeString(string(bytes.ReplaceAll([]byte(image[1]),
			[]byte("&#43;"), []byte("+")))))
		assert.NoError(t, xml.Unmarshal(svg, new(struct{})))
		assert.NotContains(t, string(svg), "<script")
	}

	var fan bytes.Buffer
	require.NoError(t, report.WriteFan(&fan, data,
		fixture.Must(model.Forecast(nil).Paths(50).Steps(10).Run(t.Context()))))
	fixture.Must(png.Decode(&fan))
}

// A model without memory has the right density, and the wrong correlations.
func ExampleCheck() {
	ctx := context.Background()
	system, err := systems.Multiscale().Embed()
	if err != nil {
		log.Fatal(err)
	}
	data, err := system.Simulate(ctx, 2, 10_000, 1)
	if err != nil {
		log.Fatal(err)
	}
	model, err := langevin.New().Memory(memory.None{}).Without(langevin.Networks).Fit(ctx, data)
	if err != nil {
		log.Fatal(err)
	}
	r, err := report.Check{}.Run(ctx, model, data) // r.WriteHTML writes the page
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("values:", r.Property("values").Verdict)
	fmt.Println("correlation:", r.Property("correlation").Verdict)
	// Output:
	// values: matches
	// correlation: differs
}
