package main

import (
	"bytes"
	"encoding/json"
	"html"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The library's messages speak of its Go API. Whatever the command prints, and every page that it
// writes, passes through this file, and comes out speaking of flags.

// flagFor gives what a user of the command types in place of a Go name.
var flagFor = map[string]string{
	"series.Step":              "--dt",
	"series.Columns":           "--columns",
	"series.TimeColumn":        "--time",
	"series.NoTime":            "--time none",
	"series.IDColumn":          "--id",
	"series.NoID":              "--id none",
	"series.Missing":           "--missing",
	"series.MissingWords":      "--missing",
	"series.Every":             "--every",
	"series.Layout":            "--layout",
	"series.AsScalars":         "--scalars",
	"series.Arrays":            "--arrays",
	"series.Delimiter":         "--delimiter",
	"series.Decimal":           "--decimal",
	"series.DateOrder":         "--dates",
	"series.Encoding":          "--encoding",
	"series.HeaderLine":        "--header",
	"series.NoHeader":          "--header none",
	"series.PeriodicColumn":    "--periodic",
	"series.BoundedColumn":     "--bounded",
	"series.PositiveColumns":   "--positive",
	"series.InputColumns":      "--inputs",
	"series.StationaryColumns": "--stationary",
	"series.DiffusiveColumns":  "--diffusive",
	"Set.Scalars":              "--scalars",
	"Set.WithStarts":           "--start",
	"Learner.Seasons":          "--season",
	"Learner.Without":          "--without",
	"Forecast.Inputs":          "--drive",
	"series.Sheet":             "--sheet",
	"series.Zone":              "--zone",
	"Settings.Bias":            "--bias",
	"Settings.Centres":         "--centres",
	"Settings.Exposure":        "--exposure",
	"Settings.KeepJumps":       "--keep-jumps",
	"Settings.KT":              "--kT",
	"Settings.Memory":          "--kernel-time",
	"Settings.Umbrellas":       "--umbrellas",
	"Forecast.InputsFrom":      "--drive",
	"Model.Save":               "langevin fit",
	"report.Check":             "langevin check",
}

// valueFor does the same for the arguments of a call. Strings only lose their quotes, and numbers stay.
var valueFor = map[string]string{
	"series.TrajectoryAxis": "trajectory",
	"series.TimeAxis":       "time",
	"series.ComponentAxis":  "component",
	"langevin.FoundSupport": "support",
	"langevin.FoundSeasons": "seasons",
	"langevin.Networks":     "networks",
	`Clock.Period("day")`:   "day",
	`Clock.Period("year")`:  "year",
	"math.Inf(1)":           "inf",
	"math.Inf(-1)":          "-inf",
	"','":                   ",",
}

const quoted = `"(?:[^"\\\n]|\\.)*"`

var (
	goName   = `(?:` + strings.ReplaceAll(strings.Join(slices.Sorted(maps.Keys(flagFor)), "|"), ".", `\.`) + `)\b`
	argument = regexp.MustCompile(quoted + `|'.'|[\w.+-]+(?:\([^()\n]*\))?`)
	// call matches a name, and its arguments if it has any.
	call = regexp.MustCompile(`(` + goName + `)(?:\(((?:(?:` + argument.String() + `)(?:, )?)*)\))?`)
	// mention matches a name or a list of calls. Its first and last groups match if that is only a part of
	// a path or of a quotation from the data.
	mention = regexp.MustCompile(`([./\\"-]?)\b(` + call.String() + `(?:, ` + call.String() + `)*)([./]\w)?`)
	// bothNames matches "(--columns, series.Columns)", as the warnings in released models have it.
	bothNames = regexp.MustCompile(`\((--[^()]*), ` + goName + `\)|\(` + goName + `, (--[^()]*)\)`)
)

// withFlags rewrites the Go names in a message: series.Columns("x", "v") becomes --columns x,v.
func withFlags(text string) string {
	text = bothNames.ReplaceAllString(text, "($1$2)")
	return mention.ReplaceAllStringFunc(text, func(found string) string {
		groups := mention.FindStringSubmatch(found)
		if groups[1] != "" || groups[len(groups)-1] != "" {
			return found
		}
		return commandLine(groups[2])
	})
}

// commandLine rewrites a list of names or calls. Calls become one line to paste, and names stay a list.
func commandLine(calls string) string {
	var line, lastFlag string
	for _, groups := range call.FindAllStringSubmatch(calls, -1) {
		flag := flagFor[groups[1]]
		value := flagValue(flag, groups[2])
		switch {
		case line == "":
			line = strings.TrimSpace(flag + " " + value)
		case value == "":
			line += ", " + flag
		case flag == lastFlag:
			line += "," + value
		default:
			line += " " + flag + " " + value
		}
		lastFlag = flag
	}
	return line
}

// flagValue writes the arguments of a call as its flag takes them.
func flagValue(flag, arguments string) string {
	values := argument.FindAllString(arguments, -1)
	for i, value := range values {
		if word, known := valueFor[value]; known {
			values[i] = word
		} else if text, err := strconv.Unquote(value); err == nil {
			values[i] = text
		}
	}
	if (flag == "--periodic" || flag == "--bounded") && len(values) == 3 {
		// An open side is left out.
		return values[0] + "=" + strings.TrimSuffix(values[1], "-inf") + ":" + strings.TrimSuffix(values[2], "inf")
	}
	return strings.Join(values, ",")
}

var (
	jsonString = regexp.MustCompile(quoted)
	pageText   = regexp.MustCompile(`>[^<>]+`)
)

// jsonWithFlags applies [withFlags] to the sentences in some JSON. A single word is a key or a name.
func jsonWithFlags(document []byte) []byte {
	return jsonString.ReplaceAllFunc(document, func(literal []byte) []byte {
		var text string
		if !bytes.ContainsRune(literal, ' ') || json.Unmarshal(literal, &text) != nil {
			return literal
		}
		rewritten, _ := json.Marshal(withFlags(text)) // a string always has an encoding
		return rewritten
	})
}

// pageWithFlags applies [withFlags] to the text between the tags of the page that write writes.
func pageWithFlags(write func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) error {
		var page strings.Builder
		if err := write(&page); err != nil {
			return err
		}
		_, err := io.WriteString(w, pageText.ReplaceAllStringFunc(page.String(), func(found string) string {
			text := html.UnescapeString(found[1:])
			if rewritten := withFlags(text); rewritten != text {
				return ">" + html.EscapeString(rewritten)
			}
			return found // a style sheet must not be escaped
		}))
		return err
	}
}
