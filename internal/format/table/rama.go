package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/langevin/langevin/internal/format/pattern"
)

var (
	ramaRow   = pattern.New(`^\s*(\S+)\s+(\S+)\s+[A-Za-z]\w{1,4}-+\d+\s*$`)
	ramaLabel = pattern.New(`(?i)^@.*"(?:ramachandran|phi\b)`)
)

// isRama recognizes what "gmx rama" writes: φ, ψ and a residue, for each residue of each frame.
func isRama(sample []line, _ Options) bool {
	rows, falls, before := 0, 0, math.Inf(-1)
	for _, l := range sample {
		if !l.isContent() || l.open && rows > 0 {
			continue
		}
		m := ramaRow.FindStringSubmatch(l.text)
		if m == nil {
			return false
		}
		phi, okPhi := plainNumber(m[1])
		psi, okPsi := plainNumber(m[2])
		if !okPhi || !okPsi || max(math.Abs(phi), math.Abs(psi)) > 180.001 {
			return false
		}
		if phi < before {
			falls++
		}
		rows++
		before = phi
	}
	labelled := slices.ContainsFunc(preamble(sample), func(l line) bool { return ramaLabel.MatchString(l.text) })
	return rows > 0 && (labelled || 4*falls > rows) // without labels, the first column must not pass for a time
}

// readRama makes each frame a row, with two angles for each residue.
func readRama(next source, _ []line, options Options) (*Table, error) {
	rows, err := readRows(next.filter(func(l *line) bool { return l.isContent() }), options)
	if err != nil {
		return nil, err
	}
	if len(rows.Columns) != 3 || rows.Columns[2].Type != Text {
		return nil, fmt.Errorf("%s: gmx rama writes two angles and a residue in each row: mend the file", rows.Where(0))
	}
	chain := namesPeriod(rows)
	residues := chain * likeChains(rows, chain)
	if 2*residues > MaxColumns {
		return nil, errTooWide(int(rows.Lines[0]))
	}
	t := &Table{Format: "the output of gmx rama", Timeless: true, Warnings: rows.Warnings}
	for i := range residues {
		residue := rows.Columns[2].Label(rows.At(i, 2))
		if i >= chain {
			residue += fmt.Sprint(".", 1+i/chain)
		}
		for j, angle := range []string{"Phi", "Psi"} {
			t.Columns = append(t.Columns, Column{
				Name: angle + " " + residue, Groups: []string{residue, angle},
				Low: -180, High: 180, Problem: rows.Columns[j].Problem,
			})
		}
	}
	whole := rows.Rows() - rows.Rows()%residues
	for i := range whole {
		t.Values = append(t.Values, rows.At(i, 0), rows.At(i, 1))
		if i%residues == 0 {
			t.Lines = append(t.Lines, rows.Lines[i])
		}
	}
	t.Warn(fmt.Sprintf("this is the output of gmx rama: each frame was read as one row, "+
		"with Phi and Psi of %d residue(s) as angles in degrees", residues))
	if whole < rows.Rows() {
		t.Warn("the last frame, from " + rows.Where(whole) + ", is half written, and was dropped")
	}
	return t, nil
}

// likeChains returns how many chains with the same residues take turns in the rows. Only the angles
// show that: they are much nearer to those of the same chain a frame ago than to those of the chain before.
func likeChains(rows *Table, length int) int {
	const mostChains, fewestFrames = 24, 10
	distance := func(chains int) float64 {
		lag := chains * length
		n := min(rows.Rows()-lag, max(20_000, 4*lag))
		sum := 0.0
		for i := range n {
			for j := range 2 {
				sum += 1 - math.Cos((rows.At(i+lag, j)-rows.At(i, j))*math.Pi/180)
			}
		}
		return sum / float64(n)
	}
	best, nearest := 1, math.Inf(1)
	for chains := 1; chains <= mostChains && fewestFrames*chains*length <= rows.Rows(); chains++ {
		if d := distance(chains); d < nearest/3 {
			best, nearest = chains, d
		}
	}
	return best
}

// namesPeriod returns the shortest period of the residues' names.
func namesPeriod(rows *Table) int {
	// border[i] is the length of the longest proper prefix of the first i+1 names that also ends them.
	border := make([]int, rows.Rows())
	for i := 1; i < len(border); i++ {
		k := border[i-1]
		for k > 0 && rows.At(i, 2) != rows.At(k, 2) {
			k = border[k-1]
		}
		if rows.At(i, 2) == rows.At(k, 2) {
			k++
		}
		border[i] = k
	}
	return len(border) - border[len(border)-1]
}
