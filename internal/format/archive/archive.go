// Package archive reads and writes the container of a model file: a zip of a
// JSON manifest and .npy arrays. docs/model-format.md describes it.
package archive

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
)

// The ways in which a file can be wrong. Package langevin exports them.
var (
	ErrNotModel     = errors.New("this is not a model file")
	ErrTruncated    = errors.New("the model file is cut short")
	ErrCorrupted    = errors.New("the model file is corrupted")
	ErrInconsistent = errors.New("the model file is inconsistent")
	ErrTooLarge     = errors.New("the model file is too large")
)

// The limits on a model file.
const (
	MaxBytes         = 256 << 20 // packed, and again unpacked
	MaxManifestBytes = 8 << 20
	maxDepth         = 16
	manifestName     = "manifest.json"
)

// A Node is a part as the manifest describes it. Arrays and Bytes name members of the zip.
type Node struct {
	Kind   string            `json:"kind"`
	Sizes  map[string]int    `json:"sizes,omitempty"`
	Arrays map[string]string `json:"arrays,omitempty"`
	Parts  []Node            `json:"parts,omitempty"`
	Bytes  string            `json:"bytes,omitempty"`
}

type member struct {
	name    string
	content []byte
}

// A Writer collects the members of a file.
type Writer struct{ members []member }

// Add stores a part's arrays in a folder, and returns its node.
func (w *Writer) Add(folder string, p codec.Part) Node {
	node := Node{Kind: p.Kind, Sizes: p.Sizes, Arrays: map[string]string{}}
	for _, name := range slices.Sorted(maps.Keys(p.Arrays)) {
		node.Arrays[name] = folder + "/" + name + ".npy"
		w.members = append(w.members, member{
			node.Arrays[name], npy.Append(npy.Float64Header(p.Arrays[name].Shape...), p.Arrays[name].Data),
		})
	}
	if p.Bytes != nil {
		node.Bytes = folder + "/encoding.bin"
		w.members = append(w.members, member{node.Bytes, p.Bytes})
	}
	for i, part := range p.Parts {
		node.Parts = append(node.Parts, w.Add(fmt.Sprint(folder, "/", i), part))
	}
	return node
}

// Bytes returns the file. The same content always gives the same bytes.
func (w *Writer) Bytes(manifest json.RawMessage) ([]byte, error) {
	var file bytes.Buffer
	packer, total := zip.NewWriter(&file), 0
	for _, m := range append([]member{{manifestName, manifest}}, w.members...) {
		if total += len(m.content) + 256; total > MaxBytes || len(manifest) > MaxManifestBytes {
			return nil, fmt.Errorf("%w: the limit is %d MiB, so use smaller parts", ErrTooLarge, MaxBytes>>20)
		}
		entry, err := packer.CreateHeader(&zip.FileHeader{
			Name: m.name, Method: zip.Deflate, Modified: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC),
		})
		if err == nil {
			_, err = entry.Write(m.content)
		}
		if err != nil {
			return nil, err
		}
	}
	err := packer.Close()
	return file.Bytes(), err
}

// A Reader holds an open file.
type Reader struct {
	members map[string]*zip.File
	left    uint64 // of the bytes that may be unpacked
}

// Open reads a file, and returns its manifest.
func Open(r io.Reader) (*Reader, json.RawMessage, error) {
	const magic = "PK\x03\x04"
	file, err := io.ReadAll(io.LimitReader(r, int64(len(magic))))
	if err == nil && string(file) == magic {
		file, err = io.ReadAll(io.MultiReader(bytes.NewReader(file), io.LimitReader(r, MaxBytes)))
	}
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("reading the model: %w", err)
	case !bytes.HasPrefix([]byte(magic), file[:min(len(file), len(magic))]):
		return nil, nil, fmt.Errorf("%w: give a file written by Model.Save", ErrNotModel)
	case len(file) > MaxBytes:
		return nil, nil, fmt.Errorf("%w: the limit is %d MiB", ErrTooLarge, MaxBytes>>20)
	}
	unpacker, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		const endRecord = 22 // the bytes that close a zip
		if at := bytes.LastIndex(file, []byte("PK\x05\x06")); at < 0 || len(file)-at < endRecord {
			return nil, nil, fmt.Errorf("%w after %d bytes: copy or save it again", ErrTruncated, len(file))
		}
		return nil, nil, fmt.Errorf("%w: %w; restore it from a copy", ErrCorrupted, err)
	}
	reader := &Reader{members: map[string]*zip.File{}, left: MaxBytes}
	for _, m := range unpacker.File {
		reader.members[m.Name] = m
	}
	if reader.members[manifestName] == nil {
		return nil, nil, fmt.Errorf("%w: the zip archive has no %s", ErrNotModel, manifestName)
	}
	manifest, err := reader.read(manifestName, MaxManifestBytes)
	return reader, manifest, err
}

func (r *Reader) read(name string, limit uint64) ([]byte, error) {
	m := r.members[name]
	if m == nil {
		return nil, fmt.Errorf("%w: the manifest names %q, which the archive lacks", ErrInconsistent, name)
	}
	if m.UncompressedSize64 > min(limit, r.left) {
		return nil, fmt.Errorf("%w: %s unpacks to %d bytes, and only %d are allowed", ErrTooLarge,
			name, m.UncompressedSize64, min(limit, r.left))
	}
	r.left -= m.UncompressedSize64
	var content []byte
	entry, err := m.Open()
	if err == nil {
		content, err = io.ReadAll(entry) // archive/zip stops at the stated size, and verifies the checksum
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %s: %w; restore it from a copy", ErrCorrupted, name, err)
	}
	return content, nil
}

// Part loads the part that a node describes.
func (r *Reader) Part(node Node) (codec.Part, error) { return r.part(node, 0) }

func (r *Reader) part(node Node, depth int) (p codec.Part, err error) {
	if depth > maxDepth {
		return p, fmt.Errorf("%w: its parts are nested more than %d deep", ErrTooLarge, maxDepth)
	}
	p = codec.Part{
		Kind: node.Kind, Sizes: node.Sizes, Arrays: map[string]npy.Array{}, Parts: make([]codec.Part, len(node.Parts)),
	}
	for _, name := range slices.Sorted(maps.Keys(node.Arrays)) {
		content, err := r.read(node.Arrays[name], MaxBytes)
		if err != nil {
			return p, err
		}
		// A value takes 8 bytes in memory, however it is stored.
		if p.Arrays[name], err = npy.Read(bytes.NewReader(content), len(content)/8+1, int64(len(content))); err != nil {
			return p, fmt.Errorf("%w: %s is not a float64 array of its stated shape: %w",
				ErrInconsistent, node.Arrays[name], err)
		}
	}
	if node.Bytes != "" {
		p.Bytes, err = r.read(node.Bytes, MaxBytes)
	}
	for i := 0; err == nil && i < len(node.Parts); i++ {
		p.Parts[i], err = r.part(node.Parts[i], depth+1)
	}
	return p, err
}
