from swipt_pipeline.pipeline.cli import main

if __name__ == "__main__":
    main()
