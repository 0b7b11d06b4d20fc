package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	stdunicode "unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A line is one line of the file, in UTF-8 and without its ending.
type line struct {
	text   string
	number int
	open   bool // the file, or a run in it, may have ended before the line did
	data   bool // it is a row, though it begins like a comment
}

func (l line) isComment() bool { return !l.data && isComment(l.text) }

// isContent reports whether a line may be a row or a header.
func (l line) isContent() bool {
	return !isBlank(l.text) && !l.isComment() && strings.TrimSpace(l.text) != "&" && !strings.HasPrefix(l.text, "sep=")
}

// A lineReader splits a file of any encoding at any line ending.
type lineReader struct {
	scanner *bufio.Scanner
	number  int
	open    bool
	guessed int // the first line with letters that were read as Windows-1252
	err     error
}

// wideEncoding recognizes UTF-16 and UTF-32 by their mark, or by the zero bytes of ASCII.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), zeros[0] == 0 && zeros[1] > len(head)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xfe\xff"), zeros[1] == 0 && zeros[0] > len(head)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

func newLineReader(r io.Reader, name string) (*lineReader, error) {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(512) // a failure shows again at the first read
	r = buffered
	if wide := wideEncoding(head); wide != nil {
		r = wide.NewDecoder().Reader(r)
	} else if name != "" {
		named := encodingNamed(name)
		if named == nil {
			return nil, fmt.Errorf("unknown encoding %q: give series.Encoding a name such as "+
				"windows-1251 or shift_jis", name)
		}
		r = named.NewDecoder().Reader(r)
	} else if bytes.IndexByte(bytes.TrimRight(head, "\x00"), 0) >= 0 {
		return nil, errors.New("this is a binary file of an unknown kind: save the data as delimited text, " +
			".npy or .npz")
	}
	lines := &lineReader{scanner: bufio.NewScanner(r)}
	lines.scanner.Buffer(make([]byte, 1<<16), MaxLine+2)
	lines.scanner.Split(lines.split)
	return lines, nil
}

func (r *lineReader) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	end := 0
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	next := end
	for next < len(data) && next < end+2 && data[next] == '\r' {
		next++ // a doubly converted file ends its lines with \r\r\n
	}
	switch {
	case next < len(data) && data[next] == '\n':
		return next + 1, data[:end], nil
	case next == len(data) && !atEOF, len(data) == 0:
		return 0, nil, nil
	case end < len(data):
		return end + 1, data[:end], nil
	}
	r.open = true
	return end, data, nil
}

// joinQuoted returns a source in which a quoted cell may run over several lines.
// One that is never closed ends it, and sets unclosed.
func joinQuoted(next source, unclosed *error) source {
	return func() (line, bool) {
		l, ok := next()
		for joined := 0; ok && insideQuotes(l.text) && !isComment(l.text); joined++ {
			rest, more := next()
			if !more && joined == 0 {
				break
			}
			if !more || joined == 50 || len(l.text) > MaxLine {
				*unclosed = fmt.Errorf("line %d opens a quotation that is never closed: close or remove it", l.number)
				break
			}
			l.text, l.open = l.text+" "+rest.text, rest.open
		}
		return l, ok && *unclosed == nil
	}
}

// insideQuotes reports whether a line ends within a quoted cell.
func insideQuotes(text string) bool {
	if strings.IndexByte(text, '"') < 0 {
		return false
	}
	inside := false
	for i := range len(text) {
		if text[i] == '"' && (inside || i == 0 || strings.IndexByte(",;\t|\"", text[i-1]) >= 0) {
			inside = !inside
		}
	}
	return inside
}

func (r *lineReader) next() (line, bool) {
	if r.err != nil {
		return line{}, false
	}
	if !r.scanner.Scan() {
		switch err := r.scanner.Err(); {
		case errors.Is(err, bufio.ErrTooLong):
			r.err = fmt.Errorf("line %d is longer than the limit of %d bytes: write a row for each time, "+
				"or save the data as .npy", r.number+1, MaxLine)
		case err != nil:
			r.err = fmt.Errorf("after line %d: %w", r.number, err)
		}
		return line{}, false
	}
	r.number++
	text := r.scanner.Text()
	if !utf8.ValidString(text) {
		text, _ = charmap.Windows1252.NewDecoder().String(text) // every byte has a meaning there
		if r.guessed == 0 {
			r.guessed = r.number
		}
	}
	// Files that were joined keep their marks; crashed and DOS programs pad theirs.
	text = strings.TrimRight(strings.TrimPrefix(text, "\ufeff"), "\x00\x1a")
	return line{text: text, number: r.number, open: r.open}, true
}

// uncomment returns a comment line's words.
func uncomment(text string) (words string, ok bool) {
	text = strings.TrimLeft(text, " \t")
	if text == "" || strings.IndexByte("#@%!/", text[0]) < 0 || text[0] == '/' && !strings.HasPrefix(text, "//") {
		return "", false
	}
	if errorValue.MatchString(text) {
		return "", false
	}
	return strings.TrimSpace(strings.TrimLeft(text, "#@%!/")), true
}

func isComment(text string) bool {
	_, ok := uncomment(text)
	return ok
}

// isBlank also takes a row of empty cells for an empty line.
func isBlank(text string) bool {
	for _, r := range text {
		if r != ',' && r != ';' && r != '|' && !stdunicode.IsSpace(r) {
			return false
		}
	}
	return true
}
