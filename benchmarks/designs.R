# limma or edgeR on each job in a folder: Rscript designs.R FOLDER JOBS
# Job N has N.values (genes x samples), N.null and N.tested (the design's columns) and N.sheet
# (subject, method). It gets N.out, with each gene's p-value and its first tested coefficient.
suppressMessages({library(limma); library(edgeR)})
arguments <- commandArgs(trailingOnly = TRUE)

moderated <- function(fit, tested) {
  fit <- eBayes(fit, trend = !anyNA(fit$Amean) && !anyNA(fit$sigma))
  table <- topTable(fit, coef = tested, number = Inf, sort.by = "none")
  data.frame(p = table$P.Value, effect = fit$coefficients[, tested[1]])
}

# Each subject's own coefficients, compared between subjects and joined by Simes's rule.
by_subject <- function(values, null, tested, subject) {
  members <- split(seq_along(subject), subject)
  own <- sapply(members, function(rows) any(tested[rows, ] != 0))
  course <- cbind(1, tested[members[[which(own)[1]]], , drop = FALSE])
  design <- if (all(own)) matrix(1, length(own)) else cbind(1, own)
  p <- sapply(2:ncol(course), function(column) {
    summaries <- sapply(members, function(rows) qr.coef(qr(course), t(values[, rows]))[column, ])
    eBayes(lmFit(summaries, design))$p.value[, ncol(design)]
  })
  data.frame(p = apply(p, 1, function(one) min(p.adjust(one, "BH"))), effect = NA)
}

for (job in seq_len(as.integer(arguments[2])) - 1) {
  path <- function(ending) file.path(arguments[1], paste0(job, ".", ending))
  columns <- function(ending) as.matrix(read.csv(path(ending)))
  sheet <- read.csv(path("sheet"))
  values <- matrix(readBin(path("values"), "double", file.size(path("values")) / 8), ncol = nrow(sheet), byrow = TRUE)
  values[is.nan(values)] <- NA
  null <- columns("null")
  whole <- cbind(null, columns("tested"))
  kept <- sort(qr(whole)$pivot[seq_len(qr(whole)$rank)])
  design <- whole[, kept]
  colnames(design) <- paste0("x", seq_along(kept))
  tested <- which(kept > ncol(null))
  # The weights and the correlation are shared, so a few hundred complete genes settle them.
  some <- head(values[complete.cases(values), ], 500)
  found <- switch(sheet$method[1],
    "per-subject summaries" = by_subject(values, null, columns("tested"), sheet$subject),
    "duplicateCorrelation" = {
      correlation <- duplicateCorrelation(some, design, block = sheet$subject)$consensus
      moderated(lmFit(values, design, block = sheet$subject, correlation = correlation), tested)
    },
    "arrayWeights" = moderated(lmFit(values, design, weights = arrayWeights(some, design)), tested),
    "limma-trend" = moderated(lmFit(values, design), tested),
    "edgeR" = {
      data <- estimateDisp(calcNormFactors(DGEList(values), method = "RLE"), design)
      table <- glmQLFTest(glmQLFit(data, design), coef = tested)$table
      data.frame(p = table$PValue, effect = table[, 1])
    })
  write.csv(found, path("out"), row.names = FALSE)
}
