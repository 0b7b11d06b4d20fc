package langevin_test

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
)

// A second Example or a test in such a file hides its types, and a helper from another file stops it from playing.
func TestExamplesWithTypesRenderWholeAndPlayable(t *testing.T) {
	for _, seam := range []string{"memory", "conditioner", "score", "flowmap", "register", "compose"} {
		name := "example_" + seam + "_test.go"
		examples := doc.Examples(fixture.Must(parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments)))
		require.Len(t, examples, 1, name)
		assert.IsType(t, &ast.File{}, examples[0].Code, name)
		assert.NotNil(t, examples[0].Play, name)
		assert.NotEmpty(t, examples[0].Output, name)
	}
}
