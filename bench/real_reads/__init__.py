"""The figures on real reads, from a folder of public files: `python -m bench.real_reads DATA`.

DATA holds the folders below. A samples.tsv has the columns sample, bam and group.

sirv/       The SIRV spike-ins of E-MTAB-8461, as in the test data of dieterich-lab/Baltica.
            E0_1.bam ... E1_3.bam and samples.tsv; Lexogen's genome.fa; its three annotations as
            correct.gtf.gz, insufficient.gtf.gz and overannotated.gtf.gz, with one gene for each
            strand of a locus; and E0.truth.tsv and E1.truth.tsv. Those have transcript_id, gene_id
            and tpm: the nominal molarity, 0 for a false isoform, and no row for SIRV108.
long/       sirv_E0.bam: SRR6058584, as in mritchielab/FLAMES, aligned by minimap2 to that genome.
leucegene/  GSE67039, as in alexchwong/NxtIRFdata: 02H025.bam, 02H043.bam, genome.fa, and
            annotation.gtf.gz.
abi1/       The twelve ENCODE samples of guigolab/ggsashimi, with samples.tsv, which gives their
            cell types, and annotation.gtf.gz.
geuvadis/   The example of jmonlong/sQTLseekeR, as expression.tsv, genes.bed and genotypes.vcf.gz.
coding/     GENCODE 37's chr21, as in genomic-medicine-sweden/tomte: annotation.gtf.gz with CDS
            lines, and genome.fa.gz.

--peers also runs Salmon, kallisto and StringTie, which needs them, samtools and gffread.
"""
