package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
)

func TestGoNamesBecomeFlags(t *testing.T) {
	for _, c := range [][2]string{
		{"leave it out (series.Columns).", "leave it out (--columns)."},
		{"series.Missing or series.MissingWords", "--missing or --missing"},
		{"series.InputColumns, series.StationaryColumns, series.DiffusiveColumns",
			"--inputs, --stationary, --diffusive"},
		{"series.PositiveColumns, series.BoundedColumn or series.PeriodicColumn.",
			"--positive, --bounded or --periodic."},
		{"Set.Scalars; Learner.Seasons; report.Check", "--scalars; --season; langevin check"},
		{`series.NoTime(), series.Step(1), series.Columns("a", "3", ...)`, "--time none --dt 1 --columns a,3,..."},
		{`series.PeriodicColumn("1", -180, 180), series.PeriodicColumn("2", 0, 360)`, "--periodic 1=-180:180,2=0:360"},
		{`series.BoundedColumn("rain (mm)", 0, math.Inf(1)), and`, "--bounded rain (mm)=0:, and"},
		{`series.BoundedColumn("x", math.Inf(-1), 1e+06)`, "--bounded x=:1e+06"},
		{"series.Missing(-999) or series.Missing(math.Inf(-1))", "--missing -999 or --missing -inf"},
		{"series.Decimal(',') or series.Layout(series.TimeAxis, series.ComponentAxis)",
			"--decimal , or --layout time,component"},
		{`Learner.Seasons(Clock.Period("year"))`, "--season year"},
		{"(Learner.Without(langevin.FoundSupport, langevin.Networks))", "(--without support,networks)"},
		{"(--layout time,trajectory, Set.Scalars) (Forecast.Inputs, --drive)", "(--layout time,trajectory) (--drive)"},
	} {
		assert.Equal(t, c[1], withFlags(c[0]))
	}
	for _, text := range []string{
		"time_series.Step", "runs/series.Step", "series.Step.csv", "series.Steps", `column "series.Step"`,
		"series.Like",
	} {
		assert.Equal(t, text, withFlags(text))
	}
}

func TestJSONAndPagesStayWellFormed(t *testing.T) {
	assert.JSONEq(t, `{"name": "series.Step", "advice": "give --positive a\"b"}`,
		string(jsonWithFlags([]byte(`{"name": "series.Step", "advice": "give series.PositiveColumns(\"a\\\"b\")"}`))))

	const style = `<style>p { font: "A" }</style>`
	var page strings.Builder
	require.NoError(t, pageWithFlags(func(w io.Writer) error {
		_, err := io.WriteString(w, style+"<p>give series.PositiveColumns(&#34;&lt;b&gt;&#34;)</p>")
		return err
	})(&page))
	assert.Equal(t, style+"<p>give --positive &lt;b&gt;</p>", page.String())
}

func TestEveryOutputNamesFlags(t *testing.T) {
	inNewFolder(t)
	require.NoError(t, os.WriteFile("coded.csv", []byte("t,x\n0,5\n1,3\n2,-999\n3,4\n"), 0o600))
	succeed(t, "generate pulses --paths 1 --steps 3000 -o pulses.npy")
	succeed(t, "fit pulses.npy --dt 0.1 --columns 1 --without networks,support -o linear.lgv")
	_, _, failure := attempt(t.Context(), "inspect data.npy")
	_, inJSON, warning := attempt(t.Context(), "inspect coded.csv --json")
	const check = "check linear.lgv pulses.npy --columns 1 -o page.html"
	for output, c := range map[string]struct{ text, want string }{
		"error":   {failure, "give it with --dt, or"},
		"warning": {warning, "give --missing -999"},
		"JSON":    {inJSON, "give --missing -999"},
		"text":    {succeed(t, "inspect coded.csv"), "give --missing -999"},
		"report":  {succeed(t, check), "walls with --bounded"},
		"page":    {string(fixture.Must(os.ReadFile("page.html"))), "walls with --bounded"},
	} {
		assert.True(t, strings.Contains(c.text, c.want), "the %s lacks %q", output, c.want)
		assert.Empty(t, regexp.MustCompile(goName).FindString(c.text), output)
	}
}

func TestEveryFlagInTheTableExists(t *testing.T) {
	help := ""
	for _, c := range commands {
		help += succeed(t, c.name+" --help")
	}
	for name, flag := range flagFor {
		assert.Contains(t, help, strings.TrimSuffix(flag, " none")+" ", name)
	}
}

// libraryLiterals returns the strings in the library's source, by file.
func libraryLiterals(t *testing.T) map[string][]string {
	t.Helper()
	module := os.DirFS("../..")
	skipped := []string{"cmd", "examples"}
	literals := map[string][]string{}
	require.NoError(t, fs.WalkDir(module, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (slices.Contains(skipped, path) || path != "." && path[0] == '.'):
			return fs.SkipDir
		case filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		file := fixture.Must(parser.ParseFile(token.NewFileSet(), path, fixture.Must(fs.ReadFile(module, path)), 0))
		for node := range ast.Preorder(file) {
			if literal, ok := node.(*ast.BasicLit); ok && literal.Kind == token.STRING {
				literals[path] = append(literals[path], fixture.Must(strconv.Unquote(literal.Value)))
			}
		}
		return nil
	}))
	require.Contains(t, literals, "series/set.go")
	return literals
}

func TestTheLibraryCitesNoFlag(t *testing.T) {
	flag := regexp.MustCompile(`\B--[a-zA-Z%][\w-]*`)
	for path, literals := range libraryLiterals(t) {
		for _, literal := range literals {
			for _, cited := range flag.FindAllString(literal, -1) {
				assert.Empty(t, cited, "%s cites a flag in %q: name the Go API, "+
					"and list that name in flagFor", path, literal)
			}
		}
	}
}

func TestEveryOptionThatTheLibraryCitesHasAFlag(t *testing.T) {
	option := regexp.MustCompile(`\b(?:series|Learner|Set)\.[A-Z]\w*`)
	for path, literals := range libraryLiterals(t) {
		for _, literal := range literals {
			for _, name := range option.FindAllString(literal, -1) {
				// The command gives series.Like unasked.
				known := flagFor[name] != "" || valueFor[name] != "" || name == "series.Like"
				assert.True(t, known, "%s cites %s, which flagFor lacks", path, name)
			}
		}
	}
}
