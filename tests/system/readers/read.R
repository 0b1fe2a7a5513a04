# Rscript read.R READER FOLDER...: print, as JSON, what tximport or edgeR reads in the folders.
arguments <- commandArgs(trailingOnly = TRUE)
folders <- arguments[-1]

read_with_tximport <- function() {
  files <- file.path(folders, "quant.sf")
  tx2gene <- read.delim(file.path(folders[1], "tx2gene.tsv"))
  isoforms <- tximport::tximport(files, type = "salmon", txOut = TRUE)
  genes <- tximport::tximport(files, type = "salmon", tx2gene = tx2gene)
  list(
    ids = rownames(isoforms$counts), isoforms = isoforms,
    gene_ids = rownames(genes$counts), genes = genes
  )
}

read_with_edger <- function() {
  caught <- if ("paths" %in% names(formals(edgeR::catchSalmon))) {
    edgeR::catchSalmon(folders, verbose = FALSE)
  } else {
    edgeR::catchSalmon(dirname(folders[1]), basename(folders), verbose = FALSE)
  }
  annotation <- if (is.null(caught$genes)) caught$annotation else caught$genes
  list(ids = rownames(caught$counts), counts = caught$counts, annotation = as.list(annotation))
}

found <- switch(arguments[1], tximport = read_with_tximport(), edgeR = read_with_edger())
cat(jsonlite::toJSON(found, digits = NA, na = "null"))
