package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// isAtomDump recognizes LAMMPS's text dumps of the styles atom and custom.
func isAtomDump(sample []line, _ Options) bool {
	head := sample[:min(len(sample), 20)]
	return len(head) > 0 && strings.HasPrefix(head[0].text, "ITEM: ") &&
		slices.ContainsFunc(head, func(l line) bool { return strings.HasPrefix(l.text, "ITEM: ATOMS ") })
}

// atomAsides are the fields that say what an atom is, or which image of the box it is in.
var atomAsides = []string{"type", "typelabel", "mol", "element", "mass", "proc", "procp1", "ix", "iy", "iz"}

// A dump collects the frames' rows, each behind its frame's time.
type dump struct {
	Table
	fields []string
	// The rest is of the frame that is being read.
	item       string // the heading of its current section
	step, time float64
	timed      bool // the file has ITEM: TIME
	atoms      int
	bounds     [][]float64
	first      int // its first row
}

// readAtomDump makes each atom a trajectory, in the order of the ids.
func readAtomDump(next source, _ []line, _ Options) (*Table, error) {
	d := &dump{Table: Table{Format: "a LAMMPS dump"}}
	for l := range next.all {
		if l.open && len(d.Lines) > 0 {
			break // LAMMPS ends every line
		}
		if err := d.line(l); err != nil {
			return nil, fmt.Errorf("line %d %w", l.number, err)
		}
		if len(d.Values) > MaxValues {
			return nil, errTooManyValues(l.number)
		}
	}
	if d.isCutShort() {
		d.Warn("the last frame is half written, and was dropped")
		d.Values, d.Lines = d.Values[:d.first*len(d.Columns)], d.Lines[:d.first]
	}
	if len(d.Lines) == 0 || d.At(0, 0) == d.At(d.Rows()-1, 0) {
		return nil, errors.New("this LAMMPS dump has under two whole frames: give one of a run")
	}
	d.sortByID()
	return &d.Table, nil
}

func (d *dump) isCutShort() bool { return d.item == "ATOMS" && len(d.Lines)-d.first != d.atoms }

func (d *dump) line(l line) error {
	words := strings.Fields(l.text)
	switch {
	case len(words) == 0:
		return nil
	case words[0] == "ITEM:" && len(words) > 1:
		return d.heading(words[1:])
	case d.item == "ATOMS":
		return d.atom(words, l.number)
	case d.item == "UNITS":
		return nil
	}
	values := make([]float64, max(3, len(words)))
	for k, word := range words {
		var ok bool
		if values[k], ok = plainNumber(word); !ok {
			return fmt.Errorf("has %.40q where a number is needed: mend the file", word)
		}
	}
	switch d.item {
	case "TIMESTEP":
		d.step = values[0]
	case "TIME":
		d.time, d.timed = values[0], true
	case "NUMBER":
		d.atoms = int(min(values[0], MaxValues))
	case "BOX":
		d.bounds = append(d.bounds, values)
	}
	return nil
}

func (d *dump) heading(words []string) error {
	if d.isCutShort() {
		return fmt.Errorf("ends a frame of %d atoms after %d: mend or split the file there",
			d.atoms, len(d.Lines)-d.first)
	}
	d.item = words[0]
	switch {
	case d.item == "BOX" && slices.Contains(words, "abc"):
		return errors.New("has a general triclinic box: write the dump without triclinic/general")
	case d.item == "BOX":
		d.bounds = nil
	case d.item != "ATOMS":
	case len(d.bounds) != 3:
		return errors.New("begins a frame that has no box: mend the file")
	case d.fields == nil:
		return d.name(words[1:])
	case !slices.Equal(d.fields, words[1:]):
		return errors.New("names other fields than the first frame: split the file there")
	}
	d.first = len(d.Lines)
	return nil
}

// name makes the columns. Scaled coordinates get the names of plain ones, which they are turned into.
func (d *dump) name(fields []string) error {
	if !slices.Contains(fields, "id") || len(fields) >= MaxColumns {
		return errors.New("has no id, so the atoms cannot be followed from frame to frame: add id to the dump")
	}
	d.fields = fields
	d.Columns = []Column{{Name: "TimeStep", IsTime: true}}
	if d.timed {
		d.Columns[0].Name = "Time"
	}
	for _, field := range fields {
		c := Column{Name: field}
		plain := strings.Replace(field, "s", "", 1)
		if slices.Contains([]string{"xs", "ys", "zs", "xsu", "ysu", "zsu"}, field) && !slices.Contains(fields, plain) {
			c.Name, c.Aliases = plain, []string{field}
		}
		if slices.Contains(atomAsides, field) {
			c.Aside = "describes the atom"
		}
		if slices.Contains([]string{"ix", "iy", "iz"}, field) {
			c.Aside = "served to unwrap a position"
		}
		d.Columns = append(d.Columns, c)
	}
	for axis, name := range []string{"x", "y", "z"} {
		isWrapped := slices.Contains(fields, name) || slices.Contains(fields, name+"s")
		if isWrapped && !slices.Contains(fields, "i"+name) && !slices.Contains(fields, name+"u") {
			d.Warn(fmt.Sprintf("the dump has no image flags, so %[1]s is wrapped in the box: dump i%[1]s or %[1]su too, "+
				"or give series.PeriodicColumn(%[1]q, %.10[2]g, %.10[3]g)", name, d.bounds[axis][0], d.bounds[axis][1]))
		}
	}
	return nil
}

func (d *dump) atom(words []string, number int) error {
	if len(words) != len(d.fields) {
		return fmt.Errorf("has %d cells for %d fields: mend the file", len(words), len(d.fields))
	}
	d.Values, d.Lines = append(d.Values, d.step), append(d.Lines, int32(number))
	if d.timed {
		d.Values[len(d.Values)-1] = d.time
	}
	for k, word := range words {
		v, ok := plainNumber(word)
		if !ok && d.Columns[1+k].Aside == "" && !isThermoValue(word) {
			return fmt.Errorf("has %.40q for %s: mend the file", word, d.fields[k])
		}
		if !ok {
			v = math.NaN()
		}
		d.Values = append(d.Values, v)
	}
	d.unwrap(d.Values[len(d.Values)-len(words):])
	return nil
}

// edges returns the box's corner, and its three edges. A tilted box's bounds are those of the upright one around it.
func (d *dump) edges() (corner [3]float64, edges [3][3]float64) {
	x, y, z := d.bounds[0], d.bounds[1], d.bounds[2]
	xy, xz, yz := x[2], y[2], z[2]
	corner = [3]float64{x[0] - min(0, xy, xz, xy+xz), y[0] - min(0, yz), z[0]}
	edges[0] = [3]float64{x[1] - max(0, xy, xz, xy+xz) - corner[0]}
	edges[1] = [3]float64{xy, y[1] - max(0, yz) - corner[1]}
	edges[2] = [3]float64{xz, yz, z[1] - z[0]}
	return corner, edges
}

// unwrap turns a row's coordinates into lengths, and moves the wrapped ones to the image that their flags name.
func (d *dump) unwrap(row []float64) {
	corner, edges := d.edges()
	vector := func(names [3]string) (values [3]float64, places [3]int) {
		for axis, name := range names {
			if places[axis] = slices.Index(d.fields, name); places[axis] >= 0 {
				values[axis] = row[places[axis]]
			}
		}
		return values, places
	}
	along := func(axis int, counts [3]float64) float64 {
		return counts[0]*edges[0][axis] + counts[1]*edges[1][axis] + counts[2]*edges[2][axis]
	}
	images, _ := vector([3]string{"ix", "iy", "iz"})
	_, plain := vector([3]string{"x", "y", "z"})
	scaled, wrapped := vector([3]string{"xs", "ys", "zs"})
	scaledWhole, whole := vector([3]string{"xsu", "ysu", "zsu"})
	for axis := range 3 {
		if at := plain[axis]; at >= 0 {
			row[at] += along(axis, images)
		}
		if at := wrapped[axis]; at >= 0 {
			row[at] = corner[axis] + along(axis, scaled) + along(axis, images)
		}
		if at := whole[axis]; at >= 0 {
			row[at] = corner[axis] + along(axis, scaledWhole)
		}
	}
}

// sortByID puts each atom's rows together. A parallel run writes the atoms of a frame in any order.
func (d *dump) sortByID() {
	id, width := 1+slices.Index(d.fields, "id"), len(d.Columns)
	order := make([]int, d.Rows())
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(d.At(a, id), d.At(b, id)), a-b) })
	values, lines := make([]float64, 0, len(d.Values)), make([]int32, len(order))
	for k, i := range order {
		values, lines[k] = append(values, d.Values[i*width:][:width]...), d.Lines[i]
	}
	d.Values, d.Lines = values, lines
}
