package npy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/langevin/langevin/internal/format/pattern"
)

// ErrObjects reports an array of pickled Python objects.
var ErrObjects = errors.New("the array holds Python objects: save arrays of numbers, " +
	"and trajectories of different lengths each as an array of its own with numpy.savez")

// A Kind is what a field's values stand for.
type Kind int

// The kinds of field.
const (
	Real     Kind = iota
	Date          // datetime64, as seconds since the field's Epoch
	Duration      // timedelta64, as seconds
	Text          // an index into the field's Labels
)

// A Field is a whole array, or one named part of a structured array. NaT is NaN.
type Field struct {
	Array
	Name string // "" unless the array is structured
	// Axes is how many of the first axes are the array's. Any others are the field's own.
	Axes   int
	Kind   Kind
	Epoch  time.Time
	Labels []string
}

// maxRecord bounds the bytes of one element of an array.
const maxRecord = 1 << 20

var (
	recordType = pattern.New(`(?s)['"]descr['"]\s*:\s*\[(.*)\]`)
	// recordField matches (name, type) or (name, type, shape). The name may be a pair of a title and a name.
	recordField = pattern.New(`^[\s,]*\(\s*(?:\('[^']*',\s*)?u?(?:'([^']*)'|` +
		`"([^"]*)")\)?,\s*'([^']*)'\s*(?:,\s*\(([\d\s,L]*)\))?\s*\)`)
	timeType = pattern.New(`^[<>=]?([Mm])8\[(\d{0,6})(\w+)\]$`)
	textType = pattern.New(`^[<>|=]?([USV])(\d{1,7})$`)
)

// A part decodes one field of each element.
type part struct {
	Field
	stored       string // its type, as NumPy writes it
	offset, size int    // of its first value in an element, in bytes
	count        int    // of its values in an element
	padding      bool

	unit     string // of a date or a duration
	multiple int64
	dated    bool // Epoch is set
	codes    map[string]float64
}

// ReadFields is [Read] for data: it also reads dates, durations, strings and structured arrays.
func ReadFields(r io.Reader, limit int, size int64) ([]Field, error) {
	text, err := readHeaderText(r)
	if err != nil {
		return nil, err
	}
	h, err := parseHeader(text, limit)
	if err != nil {
		return nil, err
	}
	if h.requireReal() == nil {
		a, err := h.ReadValues(r, size)
		return []Field{{Array: a, Axes: len(a.Shape)}}, err
	}
	parts, record, err := parseParts(text, h, limit)
	if err != nil {
		return nil, err
	}
	perChunk := maxRecord / record
	raw := make([]byte, min(h.Count, perChunk)*record)
	for left := h.Count; left > 0; left -= perChunk {
		chunk := raw[:min(left, perChunk)*record]
		if err := readFull(r, chunk); err != nil {
			return nil, err
		}
		for _, p := range parts {
			if err := p.decode(chunk, record); err != nil {
				return nil, err
			}
		}
	}
	fields := make([]Field, len(parts))
	for i, p := range parts {
		fields[i] = p.Field
		fields[i].Array = h.arrange(p.Data, p.Shape)
		fields[i].Axes = len(h.Shape)
	}
	return fields, nil
}

// parseParts returns the fields that hold values, and the bytes of one element.
func parseParts(text string, h Header, limit int) (parts []*part, record int, err error) {
	described := [][]string{{"", "", "", h.Type, ""}}
	if list := recordType.FindStringSubmatch(text); h.Type == "" && list != nil {
		described = nil
		for rest := list[1]; strings.Trim(rest, " ,") != ""; rest = rest[len(described[len(described)-1][0]):] {
			m := recordField.FindStringSubmatch(rest)
			if m == nil {
				return nil, 0, errors.New("the array's fields hold fields of their own: save them as " +
					"arrays with numpy.savez")
			}
			described = append(described, m)
		}
	}
	values := 0
	for _, m := range described {
		p := &part{Field: Field{Name: m[1] + m[2]}, stored: m[3], offset: record}
		if err := p.parseType(); err != nil {
			return nil, 0, err
		}
		p.Shape, p.count, err = parseShape(m[4], maxRecord)
		if err != nil {
			return nil, 0, err
		}
		if p.size > 0 && p.count > (maxRecord-record)/p.size {
			return nil, 0, fmt.Errorf("%w: one element is over the limit of %d bytes", ErrTooLarge, maxRecord)
		}
		record += p.size * p.count
		if !p.padding && p.size*p.count > 0 {
			parts = append(parts, p)
			values += p.count
		}
	}
	if len(parts) == 0 {
		return nil, 0, errors.New("the array's elements hold no values: save an array of numbers")
	}
	if h.Count > limit/values {
		return nil, 0, fmt.Errorf("%w: it is over the limit of %d values", ErrTooLarge, limit)
	}
	return parts, record, nil
}

func (p *part) parseType() error {
	if m := timeType.FindStringSubmatch(p.stored); m != nil {
		p.Kind, p.size = Duration, 8
		if m[1] == "M" {
			p.Kind = Date
		}
		multiple, _ := strconv.Atoi(m[2]) // digits, or nothing for one
		p.unit, p.multiple = m[3], int64(max(multiple, 1))
		if _, known := tickLengths[p.unit]; known {
			return nil
		}
	}
	if m := textType.FindStringSubmatch(p.stored); m != nil {
		p.Kind, p.padding = Text, m[1] == "V"
		p.size, _ = strconv.Atoi(m[2]) // digits
		if m[1] == "U" {
			p.size *= 4
		}
		p.codes = map[string]float64{}
		return nil
	}
	if strings.HasPrefix(strings.TrimLeft(p.stored, "<>|="), "O") {
		return ErrObjects
	}
	h := Header{Type: p.stored}
	if err := h.requireReal(); err != nil {
		return err
	}
	p.stored, p.size = h.Type, h.ItemSize()
	return nil
}

// decode appends the field's values in some whole elements.
func (p *part) decode(chunk []byte, record int) (err error) {
	var raw []byte
	for element := range slices.Chunk(chunk, record) {
		raw = append(raw, element[p.offset:][:p.size*p.count]...)
	}
	if p.Kind == Real {
		p.Data, err = decode(p.Data, p.stored, raw, len(raw)/p.size)
		return err
	}
	var order binary.ByteOrder = binary.LittleEndian
	if p.stored[0] == '>' {
		order = binary.BigEndian
	}
	for value := range slices.Chunk(raw, p.size) {
		if p.Kind == Text {
			p.Data = append(p.Data, p.code(value, order))
		} else {
			p.Data = append(p.Data, p.seconds(int64(order.Uint64(value))))
		}
	}
	return nil
}

func (p *part) code(value []byte, order binary.ByteOrder) float64 {
	if code, known := p.codes[string(value)]; known {
		return code
	}
	text := value
	if strings.Contains(p.stored, "U") {
		text = nil
		for point := range slices.Chunk(value, 4) {
			text = append(text, string(rune(order.Uint32(point)))...)
		}
	}
	p.codes[string(value)] = float64(len(p.Labels))
	p.Labels = append(p.Labels, string(bytes.TrimSpace(bytes.TrimRight(text, "\x00"))))
	return float64(len(p.Labels) - 1)
}

// tickLengths gives each unit of time in seconds, as a fraction. NumPy's years and months are the Gregorian means.
var tickLengths = map[string][2]int64{
	"Y": {31556952, 1}, "M": {2629746, 1}, "W": {604800, 1}, "D": {86400, 1}, "h": {3600, 1}, "m": {60, 1}, "s": {1, 1},
	"ms": {1, 1e3}, "us": {1, 1e6}, "ns": {1, 1e9}, "ps": {1, 1e12}, "fs": {1, 1e15}, "as": {1, 1e18},
}

// seconds converts ticks. Dates count from their first day, since a float64 cannot hold nanoseconds since 1970.
func (p *part) seconds(ticks int64) float64 {
	if ticks == math.MinInt64 {
		return math.NaN()
	}
	ticks *= p.multiple
	length := tickLengths[p.unit]
	if p.Kind == Date && (p.unit == "Y" || p.unit == "M") {
		months := ticks * length[0] / tickLengths["M"][0]
		ticks = time.Date(1970, time.Month(1+months), 1, 0, 0, 0, 0, time.UTC).Unix()
		length = tickLengths["s"]
	}
	if p.Kind == Date {
		if !p.dated {
			const day = 86400
			p.Epoch, p.dated = time.Unix(ticks*length[0]/length[1]/day*day, 0).UTC(), true
		}
		return float64(ticks*length[0]-p.Epoch.Unix()*length[1]) / float64(length[1])
	}
	return float64(ticks) * float64(length[0]) / float64(length[1])
}
